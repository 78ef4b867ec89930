#include "face_gather.h"

#include <algorithm>
#include <numeric>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace Mimetic
{
  namespace
  {
    /// Lane i of the result is lane selection[i] of the sequence (a, b).
    class LaneMerge
    {
    public:
      using Selection = std::array<unsigned char, simd_width>;

#if defined(__AVX512F__)
      explicit LaneMerge(const Selection &s)
        : lanes(
            _mm512_setr_epi64(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]))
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
        const __m256i lanes = _mm256_setr_epi64x(s[0], s[1], s[2], s[3]);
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
  } // namespace

  FaceGather::FaceGather(const unsigned int dim, const unsigned int n)
    : n_points(dim == 1 ? 1 :
               dim == 2 ? n :
                          n * n)
  {
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (unsigned int q = 0; q < n_points; ++q)
        {
          unsigned int i = q % n, j = q / n;
          if (dim > 2 && (orientation & 4U))
            std::swap(i, j);
          if (dim > 1 && (orientation & 1U))
            i = n - 1 - i;
          if (dim > 2 && (orientation & 2U))
            j = n - 1 - j;
          permutations.push_back(i + n * j);
        }
  }

  void
  FaceGather::append(const std::array<TracePlace, simd_width> &places)
  {
    const std::size_t first = sources.size();
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      {
        const TracePlace &place = places[lane];
        std::size_t       s     = first;
        while (s < sources.size() &&
               (sources[s].slot != place.slot ||
                sources[s].orientation != place.orientation))
          ++s;
        if (s == sources.size())
          {
            Source source{place.slot, place.orientation, {}};
            std::iota(source.selection.begin(), source.selection.end(), 0);
            sources.push_back(source);
          }
        sources[s].selection[lane] = simd_width + place.lane;
      }

    // The first merge reads two slots, so it moves the first slot's lanes too.
    if (sources.size() == first + 1)
      sources.push_back(sources.back());
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      if (sources[first + 1].selection[lane] < simd_width)
        sources[first + 1].selection[lane] =
          sources[first].selection[lane] % simd_width;
    first_source.push_back(sources.size());
  }

  void
  FaceGather::collect(const std::size_t recipe,
                      const Simd       *traces,
                      Simd             *out) const
  {
    const unsigned int size   = n_points;
    const Source      *source = &sources[first_source[recipe]];
    const Source      *end    = sources.data() + first_source[recipe + 1];

    const Simd           *a        = traces + std::size_t(source->slot) * size;
    const unsigned short *a_points = points(source->orientation);
    while (++source != end)
      {
        const Simd           *b = traces + std::size_t(source->slot) * size;
        const unsigned short *b_points = points(source->orientation);
        const LaneMerge       merge(source->selection);
        for (unsigned int q = 0; q < size; ++q)
          out[q] = merge(a[a_points[q]], b[b_points[q]]);
        a        = out;
        a_points = points(0);
      }
  }
} // namespace Mimetic
