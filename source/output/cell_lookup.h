#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.h"

namespace Mimetic
{
  /// The number that look_up_cells() gives to a cell that no rank knows.
  constexpr std::uint64_t unknown_cell = -1;

  /**
   * The numbers of the @p wanted cells. Each rank knows some cells, which have
   * the numbers from @p first_number on. Questions and answers meet on the rank
   * that a key's hash names, so no rank sees all cells. Collective.
   */
  std::vector<std::uint64_t>
  look_up_cells(const std::vector<CellKey> &known,
                std::uint64_t               first_number,
                const std::vector<CellKey> &wanted,
                MPI_Comm                    communicator);
} // namespace Mimetic
