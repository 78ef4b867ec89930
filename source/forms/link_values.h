#pragma once

#include <mimetic/forms/cell_complex.h>

#include <functional>
#include <vector>

namespace Mimetic
{
  /**
   * For each of the @p links, the @p size numbers that @p describe writes for
   * the neighbor, on the neighbor's rank. Collective.
   */
  std::vector<double>
  ask_neighbors(
    const std::vector<FaceLink>                            &links,
    unsigned int                                            size,
    const std::function<void(unsigned int cell, double *)> &describe,
    MPI_Comm                                                communicator);

  /**
   * Given @p size numbers for each cell, those of the neighbor for each face
   * link. Collective.
   */
  std::vector<double>
  values_behind_links(const CellComplex         &complex,
                      unsigned int               size,
                      const std::vector<double> &cell_values);
} // namespace Mimetic
