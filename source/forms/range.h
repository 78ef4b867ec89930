#pragma once

#include <mimetic/forms/norms.h>

#include <algorithm>
#include <limits>

namespace Mimetic
{
  /// The range that has no members, from which include() starts.
  constexpr Range
  empty_range()
  {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    return {infinity, -infinity};
  }

  /// Widens a range so that it has @p value.
  inline void
  include(Range &range, const double value)
  {
    range = {std::min(range.min, value), std::max(range.max, value)};
  }

  /// Widens a range so that it has all of @p other, which may be empty.
  inline void
  include(Range &range, const Range &other)
  {
    range = {std::min(range.min, other.min), std::max(range.max, other.max)};
  }

  /// The largest absolute value in a range that is not empty.
  inline double
  largest_value(const Range &range)
  {
    return std::max(-range.min, range.max);
  }

  /// The range over all ranks.
  inline Range
  global_range(const Range &local, MPI_Comm communicator)
  {
    std::array<double, 2> ends{-local.min, local.max};
    MPI_Allreduce(
      MPI_IN_PLACE, ends.data(), 2, MPI_DOUBLE, MPI_MAX, communicator);
    return {-ends[0], ends[1]};
  }
} // namespace Mimetic
