#pragma once

#include "strips.h"

namespace Mimetic
{
  /// Takes values of each rank's own columns to the first rank, and back. All
  /// members are collective.
  class GatheredColumns
  {
  public:
    /// A column has one value or, @p by_cell, one for each of its cells.
    GatheredColumns(const ModelGrid &grid, const Strips &strips, bool by_cell);

    /// On the first rank, the @p own values of one rank after the other.
    std::vector<double>
    gather(const std::vector<double> &own) const;

    /// The reverse.
    void
    scatter(const std::vector<double> &all, std::vector<double> &own) const;

    /// On the first rank, the numbers in the grid of the columns in that order.
    std::vector<unsigned int> columns;

  private:
    MPI_Comm         communicator;
    std::vector<int> counts, offsets{0};
  };
} // namespace Mimetic
