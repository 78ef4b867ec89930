#pragma once

#include <mimetic/forms/cell_complex.h>

#include <vector>

namespace Mimetic
{
  /// Which cells share a face, for the cells of all ranks, numbered in turn.
  class CellNetwork
  {
  public:
    /// Collective.
    explicit CellNetwork(const CellComplex &complex);

    /// The cells that are at most @p reach faces from one, and that one.
    std::vector<int>
    around(int cell, unsigned int reach) const;

    /// A small number for each cell, which differs among all that are within
    /// @p reach of any one.
    std::vector<unsigned int>
    colors(unsigned int reach) const;

    /// Joins this rank's cells in groups of up to this @p size, and gives the
    /// number of each one's group.
    std::vector<int>
    groups(std::size_t size) const;

    /// This rank's cells, and the number of all.
    int first, n_own, n_all;

  private:
    std::vector<std::vector<int>> neighbors;
  };
} // namespace Mimetic
