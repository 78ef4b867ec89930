#pragma once

#include <vector>

#include "simd.h"

namespace Mimetic
{
  /// An array and its factor in a sum.
  struct WeightedArray
  {
    const Simd *values;
    double      weight;
  };

  /**
   * The sum of at least one array of @p size numbers. It is written to @p room,
   * which may be the first array, unless it is just one array with weight one.
   */
  const Simd *
  weighted_sum(const std::vector<WeightedArray> &terms,
               std::size_t                       size,
               Simd                             *room);
} // namespace Mimetic
