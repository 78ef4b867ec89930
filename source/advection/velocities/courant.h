#pragma once

#include <mimetic/advection/velocity.h>

namespace Mimetic
{
  /**
   * The largest number of cells that the shape of a velocity crosses in unit
   * time, summed over the directions of a cell. Collective.
   */
  double
  crossing_rate(const CellComplex &complex,
                const Velocity    &velocity,
                double             time);

  /**
   * The spectral radius of the upwind product of degree @p p on a long row of
   * cells, at a crossing rate of one. A short row has far smaller eigenvalues,
   * yet a step that is unstable on the long row amplifies what passes it.
   */
  double
  upwind_radius(unsigned int p);
} // namespace Mimetic
