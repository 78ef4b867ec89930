#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/form_space.h>

#include "field_series.h"
#include "regular_grid.h"

namespace Mimetic
{
  /**
   * For each cell of a @p grid, the volume that the mesh has in it, and then
   * the integrals of the components of some @p fields. A @p bounded density
   * counts as constant in its sub-cells. Collective; the first rank alone gets
   * the result.
   */
  std::vector<double>
  regrid(const CellComplex            &complex,
         Form                          form,
         const std::vector<NamedForm> &fields,
         const RegularGrid            &grid,
         bool                          bounded);
} // namespace Mimetic
