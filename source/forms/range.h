#pragma once

#include <mimetic/forms/norms.h>

#include <algorithm>
#include <limits>
#include <vector>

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

  /// Widens some @p ranges to those over all ranks, in one reduction.
  inline void
  make_global(const std::vector<Range *> &ranges, MPI_Comm communicator)
  {
    std::vector<double> ends;
    for (const Range *range : ranges)
      ends.insert(ends.end(), {-range->min, range->max});
    MPI_Allreduce(MPI_IN_PLACE,
                  ends.data(),
                  ends.size(),
                  MPI_DOUBLE,
                  MPI_MAX,
                  communicator);
    const double *end = ends.data();
    for (Range *range : ranges)
      *range = {-*end++, *end++};
  }

  /// The same for a list of them.
  inline void
  make_global(std::vector<Range> &ranges, MPI_Comm communicator)
  {
    std::vector<Range *> all(ranges.size());
    for (std::size_t k = 0; k < ranges.size(); ++k)
      all[k] = &ranges[k];
    make_global(all, communicator);
  }

  /// The range over all ranks.
  inline Range
  global_range(Range range, MPI_Comm communicator)
  {
    make_global({&range}, communicator);
    return range;
  }
} // namespace Mimetic
