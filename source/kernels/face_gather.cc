#include "face_gather.h"

#include <algorithm>
#include <numeric>

namespace Mimetic
{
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
    visit(recipe, traces, out, [out](const unsigned int q, const Simd value) {
      out[q] = value;
    });
  }
} // namespace Mimetic
