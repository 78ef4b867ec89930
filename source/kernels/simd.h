#pragma once

#include <cstddef>

namespace Mimetic
{
  /// The number of cells that the kernels work on at once.
#if defined(__AVX512F__)
  constexpr unsigned int simd_width = 8;
#elif defined(__AVX__)
  constexpr unsigned int simd_width = 4;
#else
  constexpr unsigned int simd_width = 2;
#endif

  /// One number for each cell of a batch.
  using Simd = double __attribute__((vector_size(8 * simd_width)));

  /// One number for each lane: all bits set for true, and none for false.
  using LaneMask = decltype(Simd{} < Simd{});

  /// The number of batches that hold @p n cells or faces.
  constexpr unsigned int
  n_batches_for(const std::size_t n)
  {
    return (n + simd_width - 1) / simd_width;
  }

  inline double
  sum_of_lanes(const Simd values)
  {
    double sum = 0;
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      sum += values[lane];
    return sum;
  }

  inline double
  largest_lane(const Simd values)
  {
    double largest = values[0];
    for (unsigned int lane = 1; lane < simd_width; ++lane)
      largest = values[lane] > largest ? values[lane] : largest;
    return largest;
  }

  inline bool
  any_lane(const LaneMask mask)
  {

#if defined(__AVX512DQ__)
    using Words = long long __attribute__((vector_size(64)));
    return __builtin_ia32_cvtq2mask512(reinterpret_cast<Words>(mask)) != 0;
#elif defined(__AVX__) && !defined(__AVX512F__)
    return __builtin_ia32_movmskpd256(reinterpret_cast<Simd>(mask)) != 0;
#else
    bool any = false;
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      any |= mask[lane] != 0;
    return any;
#endif
  }

  inline Simd
  larger(const Simd a, const Simd b)
  {
    return a > b ? a : b;
  }

  inline Simd
  smaller(const Simd a, const Simd b)
  {
    return a < b ? a : b;
  }

  inline Simd
  magnitude(const Simd a)
  {
    return larger(a, -a);
  }

  /// For each lane, the largest absolute value among @p size numbers.
  inline Simd
  largest_magnitude(const Simd *values, const std::size_t size)
  {
    Simd result{};
    for (std::size_t i = 0; i < size; ++i)
      result = larger(magnitude(values[i]), result);
    return result;
  }
} // namespace Mimetic
