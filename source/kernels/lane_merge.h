#pragma once

#include <array>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "simd.h"

namespace Mimetic
{
  /// Lane i of the result is lane selection[i] of the sequence (a, b).
  class LaneMerge
  {
  public:
    using Selection = std::array<unsigned char, simd_width>;

#if defined(__AVX512F__)
    explicit LaneMerge(const Selection &s)
      : lanes(_mm512_maskz_cvtepu8_epi64(0xFF, _mm_loadu_si64(s.data())))
    {}

    Simd
    operator()(const Simd a, const Simd b) const
    {
      return _mm512_permutex2var_pd(a, lanes, b);
    }

  private:
    __m512i lanes;
#elif defined(__AVX2__)
    explicit LaneMerge(const Selection &s)
    {
      const __m256i lanes = _mm256_cvtepu8_epi64(_mm_loadu_si32(s.data()));
      const __m256i low   = _mm256_slli_epi64(lanes, 1);
      halves              = (low | _mm256_slli_epi64(low, 32)) + (1LL << 32);
      from_b              = _mm256_castsi256_pd(_mm256_slli_epi64(lanes, 61));
    }

    Simd
    operator()(const Simd a, const Simd b) const
    {
      return _mm256_blendv_pd(permute(a), permute(b), from_b);
    }

  private:
    /// AVX2 permutes by a variable only numbers of 32 bits.
    Simd
    permute(const Simd a) const
    {
      return _mm256_castps_pd(
        _mm256_permutevar8x32_ps(_mm256_castpd_ps(a), halves));
    }

    __m256i halves;
    __m256d from_b;
#else
    explicit LaneMerge(const Selection &s)
      : lanes(s)
    {}

    Simd
    operator()(const Simd &a, const Simd &b) const
    {
      Simd result{};
      for (unsigned int i = 0; i < simd_width; ++i)
        result[i] = (lanes[i] < simd_width ? a : b)[lanes[i] % simd_width];
      return result;
    }

  private:
    Selection lanes;
#endif
  };
} // namespace Mimetic
