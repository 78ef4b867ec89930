#include "continuity.h"

#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  std::vector<Simd>
  column_sums(const Strips &strips, const std::vector<Simd> &array)
  {
    std::vector<Simd> sums;
    sums.reserve(strips.all.size());
    for (const Strip &strip : strips.all)
      sums.push_back(std::accumulate(&array[strip.first_block],
                                     &array[strip.first_block] + strip.levels,
                                     Simd{}));
    return sums;
  }

  const std::vector<bool> &
  Continuity::open_where(const std::array<const FaceFluxes *, 2> &fluxes)
  {
    is_open.fill(std::vector<Simd>(strips.all.size()));
    std::vector<Simd> has_opening(strips.all.size());
    for (const auto &[place, face, ghost] : strips.open_faces)
      {
        const Strips::Lane &column = strips.own[place],
                           &low    = face % 2 == 0 ? ghost : column;
        for (const FaceFluxes *record : fluxes)
          for (unsigned int k = 0; k < column.levels; ++k)
            if ((*record)[face / 2][strips.block_of(low, k)][low.lane] != 0)
              is_open[face / 2][low.strip][low.lane] =
                has_opening[column.strip][column.lane] = 1;
      }
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      has_opening[s] += strips.all[s].is_open_end ? Simd{} + 1 : Simd{};
    is_closed.clear();
    for (const double openings : solver.sums_in_basins(has_opening))
      is_closed.push_back(openings == 0);
    return is_closed;
  }

  Simd
  Continuity::conductance(const unsigned int       number,
                          const unsigned int       level,
                          const unsigned int       direction,
                          const std::vector<Simd> &volumes) const
  {
    const Strip       &strip = strips.all[number];
    const unsigned int face  = 2 * direction + 1;
    const Simd         here =
      volumes[strip.first_block + level] * inverse_or_zero(strip.area);
    const Simd there =
      strips.behind(strip, face, level, volumes.data()) *
      inverse_or_zero(strips.behind(number, face, [&](const unsigned int s) {
        return strips.all[s].area;
      }));
    const Simd aspects = strip.aspect[direction] +
                         strips.behind(number, face, [&](const unsigned int s) {
                           return strips.all[s].aspect[direction];
                         });
    // Behind an open face, thickness and aspect are zero.
    return 2 * inverse_or_zero(aspects) *
           (strip.is_inner[direction] ?
              smaller(here, there) :
              is_open[direction][number] * (here + there));
  }

  void
  Continuity::assemble(const std::vector<Simd> &volumes)
  {
    std::array<std::vector<Simd>, 4> sums;
    sums.fill(std::vector<Simd>(strips.all.size()));
    for (unsigned int low = 0; low < 4; low += 2)
      for (unsigned int s = 0; s < strips.all.size(); ++s)
        {
          for (unsigned int k = 0; k < strips.all[s].levels; ++k)
            sums[low + 1][s] += conductance(s, k, low / 2, volumes);
          sums[low][s] = strips.behind(s, low, [&](const unsigned int t) {
            return sums[low + 1][t];
          });
        }
    solver.set_matrix(sums, is_closed);
  }

  std::optional<double>
  Continuity::find_excess(const FaceFluxes        &fluxes,
                          const std::vector<Simd> &volumes,
                          const std::vector<Simd> &growth,
                          std::vector<Simd>       &excess) const
  {
    std::vector<Simd> sizes(strips.all.size());
    excess = sizes;
    for (unsigned int s = 0; s < strips.all.size(); ++s)
      {
        const Strip &strip = strips.all[s];
        sizes[s]           = magnitude(growth[s]);
        excess[s]          = -growth[s];
        for (unsigned int k = 0; k < strip.levels; ++k)
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Simd high = fluxes[d][strip.first_block + k],
                         low = strips.behind(strip, 2 * d, k, fluxes[d].data());
              excess[s] += low - high;
              sizes[s] += magnitude(low) + magnitude(high);
            }
        excess[s] = strip.is_open_end ? Simd{} : excess[s];
      }

    const std::vector<Simd>   held   = column_sums(strips, volumes);
    const std::vector<double> gains  = solver.sums_in_basins(excess),
                              totals = solver.sums_in_basins(held);
    for (const Strips::OwnColumn &column : strips.own)
      if (is_closed[column.basin])
        excess[column.strip][column.lane] -= gains[column.basin] /
                                             totals[column.basin] *
                                             held[column.strip][column.lane];

    const auto norm = [&](std::vector<Simd> values) {
      for (Simd &value : values)
        value *= value;
      const std::vector<double> squares = solver.sums_in_basins(values);
      return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.));
    };
    const double rounding = 3e-17 * norm(sizes);
    return norm(excess) > rounding ? std::optional(rounding) : std::nullopt;
  }

  double
  Continuity::correct(FaceFluxes              &fluxes,
                      const std::vector<Simd> &volumes,
                      const std::vector<Simd> &growth)
  {
    // The potential is far larger than its differences, so a second solve has
    // to take out its rounding.
    Simd              changes{}, sizes{};
    std::vector<Simd> excess;
    for (unsigned int pass = 0; pass < 2; ++pass)
      {
        const std::optional<double> rounding =
          find_excess(fluxes, volumes, growth, excess);
        if (!rounding)
          break;
        if (pass == 0)
          assemble(volumes);
        const std::vector<Simd> potential = solver.solve(excess, *rounding);
        for (unsigned int s = 0; s < strips.all.size(); ++s)
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Strip &strip = strips.all[s];
              const Simd   fall =
                potential[s] -
                strips.behind(s, 2 * d + 1, [&](const unsigned int t) {
                  return potential[t];
                });
              for (unsigned int k = 0; k < strip.levels; ++k)
                {
                  Simd      &flux   = fluxes[d][strip.first_block + k];
                  const Simd change = conductance(s, k, d, volumes) * fall;
                  if (pass == 0)
                    {
                      changes += strip.is_own ? change * change : Simd{};
                      sizes += strip.is_own ? flux * flux : Simd{};
                    }
                  flux += change;
                }
            }
      }
    const double change =
      over_ranks(MPI_SUM, sum_of_lanes(changes), strips.communicator);
    const double size =
      over_ranks(MPI_SUM, sum_of_lanes(sizes), strips.communicator);
    return change > 0 ? std::sqrt(change / std::max(size, change)) : 0;
  }
} // namespace Mimetic
