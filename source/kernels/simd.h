#pragma once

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

  /**
   * One number for each cell of a batch. Its size depends on the compiler
   * flags, so it stays out of the headers that users include.
   */
  using Simd = double __attribute__((vector_size(8 * simd_width)));
} // namespace Mimetic
