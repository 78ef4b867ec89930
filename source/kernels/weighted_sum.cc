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
    sum_group(const WeightedArray *group,
              const std::size_t    first,
              const std::size_t    size,
              Simd                *out)
    {
      WeightedArray terms[n];
#pragma GCC unroll 4
      for (unsigned int j = 0; j < n; ++j)
        terms[j] = {group[j].values, group[j].weight};
#pragma GCC unroll 2
      for (std::size_t i = 0; i < size; ++i)
        {
          Simd sum = add ? out[i] : Simd{};
#pragma GCC unroll 4
          for (unsigned int j = 0; j < n; ++j)
            sum += terms[j].weight * terms[j].values[first + i];
          out[i] = sum;
        }
    }

    template <bool add>
    constexpr std::array group_kernels{sum_group<1, add>,
                                       sum_group<2, add>,
                                       sum_group<3, add>,
                                       sum_group<4, add>};
  } // namespace

  void
  write_weighted_sum(const std::vector<WeightedArray> &terms,
                     const std::size_t                 first,
                     const std::size_t                 size,
                     Simd                             *out)
  {
    for (std::size_t k = 0; k < terms.size(); k += 4)
      {
        const auto &kernels =
          k == 0 ? group_kernels<false> : group_kernels<true>;
        kernels[std::min<std::size_t>(terms.size() - k, 4) - 1](&terms[k],
                                                                first,
                                                                size,
                                                                out);
      }
  }

  Simd
  weighted_squares(const Simd       *weights,
                   const Simd       *values,
                   const std::size_t size)
  {
    // Four sums do not wait for each other.
    std::array<Simd, 4> sums{};
    std::size_t         i = 0;
    for (; i + 4 <= size; i += 4)
#pragma GCC unroll 4
      for (std::size_t j = 0; j < 4; ++j)
        sums[j] += weights[i + j] * values[i + j] * values[i + j];
    for (; i < size; ++i)
      sums[0] += weights[i] * values[i] * values[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
  }
} // namespace Mimetic
