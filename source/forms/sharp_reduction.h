#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include "base/field_structure.h"

namespace Mimetic
{
  /**
   * Corrects the @p integrals of a density in the cells where it has an edge or
   * a narrow peak. It halves the sub-cells there, in the directions that need
   * it, until the feature is resolved or a cell has used its share of work. All
   * weights are positive. Collective.
   */
  void
  resolve_sharp_features(const CellComplex &complex,
                         const Field       &density,
                         Cochain           &integrals);
} // namespace Mimetic
