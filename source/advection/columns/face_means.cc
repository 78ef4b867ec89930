#include "face_means.h"

#include <cmath>

namespace Mimetic
{
  FaceMeans::FaceMeans(const Strips &strips,
                       const bool    has_levels,
                       const bool    follow_terrain,
                       const double  film)
    : strips(strips)
    , has_levels(has_levels)
    , follow_terrain(follow_terrain)
    , film(film)
  {
    for (const Strip &strip : strips.all)
      {
        for (unsigned int k = 0; k < strip.levels; ++k)
          {
            neighbors.emplace_back();
            for (unsigned int face = 0; face < 4; ++face)
              {
                const std::ptrdiff_t block =
                  strips.block_behind(strip, face, k);
                neighbors.back()[face] = block >= 0 ? block : strips.n_blocks;
              }
          }
        inverse_areas.push_back(inverse_or_zero(strip.area));
        for (unsigned int d = 0; d < 2; ++d)
          {
            Simd &length =
              lengths[d].emplace_back(strip.area * strip.aspect[1 - d]);
            for (unsigned int lane = 0; lane < simd_width; ++lane)
              length[lane] = std::sqrt(length[lane]);
          }
      }
  }

  void
  FaceMeans::find_sizes(const unsigned int       d,
                        const std::vector<Simd> &volumes,
                        std::vector<Simd>       &faces) const
  {
    faces.resize(4 * (strips.n_blocks + 1));
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      for (unsigned int side = 0; side < 2; ++side)
        {
          const Strip       &strip  = strips.all[s];
          const unsigned int face   = 2 * d + side;
          const auto         behind = [&](const std::vector<Simd> &of_strips) {
            return strips.behind(s, face, [&](const unsigned int t) {
              return of_strips[t];
            });
          };
          const Simd length       = (lengths[d][s] + behind(lengths[d])) / 2,
                     inverse_area = behind(inverse_areas);
          for (unsigned int k = 0; k < strip.levels; ++k)
            {
              const std::size_t block = strip.first_block + k;
              const Simd        here  = volumes[block] * inverse_areas[s],
                         there = strips.behind(strip, face, k, volumes.data()) *
                                 inverse_area,
                         thinner = smaller(here, there),
                         thickness =
                           follow_terrain ?
                             smaller((here + there) / 2, 3 * thinner) :
                             thinner;
              faces[4 * block + 2 + side] =
                strip.is_own & (thinner > 2 * film) ? length * thickness :
                                                      Simd{};
            }
        }
  }

  template <unsigned int d>
  void
  FaceMeans::add_differences(const std::vector<Simd> &faces,
                             std::vector<Simd>       &outward) const
  {
    for (std::size_t block = 0; block < strips.n_blocks; ++block)
      {
        const Simd *const own = &faces[4 * block];
        const auto at = [&](const unsigned int face, const unsigned int i) {
          return behind_face(face,
                             own[i],
                             faces[4 * neighbors[block][face] + i]);
        };
#pragma GCC unroll 2
        for (unsigned int side = 0; side < 2; ++side)
          {
            const unsigned int next = 2 * d + side, beside = 2 - 2 * d;
            const Simd         along =
              (own[3 - side] > 0) & (at(next, 2 + side) > 0) ?
                        at(next, side) - 2 * own[side] - own[1 - side] :
                        Simd{};
            const Simd across =
              (at(beside, 2 + side) > 0) & (at(beside + 1, 2 + side) > 0) ?
                at(beside, side) + at(beside + 1, side) - 2 * own[side] :
                Simd{};
            outward[2 * block + side] +=
              own[2 + side] * (across * (1. / 24) - along / 8);
          }
      }
  }

  void
  FaceMeans::improve(const unsigned int       d,
                     const std::vector<Simd> &volumes,
                     std::vector<Simd>       &outward)
  {
    std::vector<Simd> &faces = all_faces[has_levels ? 0 : d];
    if (has_levels || faces.empty())
      find_sizes(d, volumes, faces);
    for (std::size_t block = 0; block < strips.n_blocks; ++block)
      for (unsigned int side = 0; side < 2; ++side)
        faces[4 * block + side] = outward[2 * block + side] *
                                  inverse_or_zero(faces[4 * block + 2 + side]);
    constexpr std::array<unsigned int, 4> turn{1, 0, 3, 2};
    strips.share({{faces.data(), 4, turn.data()}});
    if (d == 0)
      add_differences<0>(faces, outward);
    else
      add_differences<1>(faces, outward);
  }
} // namespace Mimetic
