#pragma once

#include <mimetic/forms/cell_complex.h>

#include <vector>

namespace Mimetic
{
  /**
   * Given @p size numbers for each cell, those of the neighbor for each face
   * link, or for each of some @p links. Collective.
   */
  std::vector<double>
  values_behind_links(const CellComplex           &complex,
                      unsigned int                 size,
                      const std::vector<double>   &cell_values,
                      const std::vector<FaceLink> *links = nullptr);
} // namespace Mimetic
