#pragma once

#include <mimetic/forms/norms.h>

#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * Moves mass between the @p size sub-cells of each cell of a batch, until
   * their means are within the @p bounds and their @p masses sum to the cell's
   * @p mass. That is possible if the cell's mean is within the bounds.
   *
   * Returns false and changes nothing if no mean is off by more than @p slack.
   */
  bool
  fit_sub_cells(const Range &bounds,
                double       slack,
                Simd         mass,
                unsigned int size,
                const Simd  *volumes,
                Simd        *masses);
} // namespace Mimetic
