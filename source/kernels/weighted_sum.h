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

  /// Writes the sum of @p size numbers of each array, from @p first on.
  void
  write_weighted_sum(const std::vector<WeightedArray> &terms,
                     std::size_t                       first,
                     std::size_t                       size,
                     Simd                             *out);

  /**
   * The same for at least one array, in @p room, which may be that part of the
   * first. One array with the weight one is returned in place.
   */
  inline const Simd *
  weighted_sum(const std::vector<WeightedArray> &terms,
               const std::size_t                 first,
               const std::size_t                 size,
               Simd                             *room)
  {
    if (terms.size() == 1 && terms[0].weight == 1)
      return terms[0].values + first;
    write_weighted_sum(terms, first, size, room);
    return room;
  }

  /// The sum of the squares of @p size values, each times its weight.
  Simd
  weighted_squares(const Simd *weights, const Simd *values, std::size_t size);
} // namespace Mimetic
