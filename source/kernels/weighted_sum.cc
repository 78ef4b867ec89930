#include "weighted_sum.h"

#include <algorithm>
#include <array>

namespace Mimetic
{
  namespace
  {
    /// Several arrays at once, so that each result is stored only once.
    template <unsigned int n, bool add>
    void
    sum_group(const WeightedArray *group, const std::size_t size, Simd *out)
    {
      std::array<WeightedArray, n> terms{};
      std::copy_n(group, n, terms.begin());
#pragma GCC unroll 2
      for (std::size_t i = 0; i < size; ++i)
        {
          Simd sum = add ? out[i] : Simd{};
#pragma GCC unroll 4
          for (unsigned int j = 0; j < n; ++j)
            sum += terms[j].weight * terms[j].values[i];
          out[i] = sum;
        }
    }

    template <bool add>
    constexpr std::array group_kernels{sum_group<1, add>,
                                       sum_group<2, add>,
                                       sum_group<3, add>,
                                       sum_group<4, add>};
  } // namespace

  const Simd *
  weighted_sum(const std::vector<WeightedArray> &terms,
               const std::size_t                 size,
               Simd                             *room)
  {
    if (terms.size() == 1 && terms[0].weight == 1)
      return terms[0].values;
    for (std::size_t first = 0; first < terms.size(); first += 4)
      (first == 0 ?
         group_kernels<false> :
         group_kernels<true>)[std::min<std::size_t>(terms.size() - first, 4) -
                              1](&terms[first], size, room);
    return room;
  }
} // namespace Mimetic
