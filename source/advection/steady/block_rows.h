#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace Mimetic
{
  /// An entry of a matrix on the moments of a FieldLayout.
  struct BlockEntry
  {
    /// Within its block, and among the entries of all ranks.
    int    row, column;
    double value;
  };

  /// The rows of such a matrix, for each block of this rank.
  using BlockRows = std::vector<std::vector<BlockEntry>>;

  /// Adds what a block has of one @p column to its @p rows, but for the
  /// rounding of zeros.
  inline void
  add_column(const double *const      values,
             const unsigned int       size,
             const int                column,
             std::vector<BlockEntry> &rows)
  {
    double largest = 0;
    for (unsigned int i = 0; i < size; ++i)
      largest = std::max(largest, std::abs(values[i]));
    for (unsigned int i = 0; i < size; ++i)
      if (std::abs(values[i]) > 1e-14 * largest)
        rows.push_back({int(i), column, values[i]});
  }
} // namespace Mimetic
