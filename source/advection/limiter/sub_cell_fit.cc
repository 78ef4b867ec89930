#include "sub_cell_fit.h"

#include <algorithm>

#include "basis/tensor_grid.h"

namespace Mimetic
{
  SubCellFit::SubCellFit(const unsigned int dim, const unsigned int n)
    : dim(dim)
    , size(n_entries(cube_extents(dim, n)))
    , before(size)
  {
    for (unsigned int i = 0; i < size; ++i)
      for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= n)
        {
          neighbors.push_back(i / stride % n > 0 ? i - stride : i);
          neighbors.push_back(i / stride % n + 1 < n ? i + stride : i);
        }
  }

  bool
  SubCellFit::fit(const BatchBounds &bounds,
                  const double       slack,
                  const Simd         mass,
                  const Simd        *volumes,
                  Simd              *masses)
  {
    const Simd   low = bounds.min - slack, high = bounds.max + slack;
    Simd         sum{}, volume{};
    unsigned int n_offenders = 0;
    offenders.resize(size);
    for (unsigned int i = 0; i < size; ++i)
      {
        offenders[n_offenders] = i;
        n_offenders += any_lane((masses[i] < low * volumes[i]) |
                                (masses[i] > high * volumes[i]));
        sum += masses[i];
        volume += volumes[i];
      }
    offenders.resize(n_offenders);
    if (n_offenders == 0 && !any_lane(magnitude(mass - sum) > slack * volume))
      return false;

    if (dim == 1)
      level_with_neighbors<2>(bounds, volumes, masses);
    else if (dim == 2)
      level_with_neighbors<4>(bounds, volumes, masses);
    else
      level_with_neighbors<6>(bounds, volumes, masses);
    share_out(bounds, mass - sum, volumes, masses);
    return true;
  }

  template <unsigned int n_neighbors>
  void
  SubCellFit::level_with_neighbors(const BatchBounds &bounds,
                                   const Simd        *volumes,
                                   Simd              *masses)
  {
    const Simd low = bounds.min, high = bounds.max;
    std::copy_n(masses, size, before.begin());
    for (const unsigned int i : offenders)
      {
        const Simd excess =
          before[i] -
          smaller(larger(before[i], low * volumes[i]), high * volumes[i]);
        const LaneMask is_above = excess > 0;
        const Simd     amount   = magnitude(excess);
        const Simd     bound    = is_above ? high : low;
        const Simd     sign     = is_above ? Simd{} + 1 : Simd{} - 1;

        const unsigned int *around = &neighbors[i * n_neighbors];
        Simd                offers[n_neighbors], total{};
#pragma GCC unroll 6
        for (unsigned int side = 0; side < n_neighbors; ++side)
          {
            const unsigned int j    = around[side];
            const Simd         room = sign * (bound * volumes[j] - before[j]);
            offers[side]            = smaller(larger(room, Simd{}), amount);
            total += offers[side];
          }
        const Simd share =
          excess / larger(larger(total, amount), Simd{} + 1e-300);
        masses[i] -= share * total;
#pragma GCC unroll 6
        for (unsigned int side = 0; side < n_neighbors; ++side)
          masses[around[side]] += share * offers[side];
      }
  }

  void
  SubCellFit::share_out(const BatchBounds &bounds,
                        Simd               missing,
                        const Simd        *volumes,
                        Simd              *masses) const
  {
    // It goes to the sub-cells between the bounds, in proportion to their
    // distance from the nearer one. So plateaus at a bound stay there.
    const Simd low = bounds.min, high = bounds.max;
    Simd       near_room{}, above{}, below{};
    for (unsigned int i = 0; i < size; ++i)
      {
        const Simd least = low * volumes[i], most = high * volumes[i];
        const Simd clipped = smaller(larger(masses[i], least), most);
        missing += masses[i] - clipped;
        masses[i] = clipped;
        near_room += smaller(most - clipped, clipped - least);
        above += most - clipped;
        below += clipped - least;
      }

    // If that is not enough, the rest goes to whatever room is left.
    const LaneMask rises  = missing > 0;
    const Simd     amount = magnitude(missing), one = Simd{} + 1;
    const Simd     far_room   = (rises ? above : below) - near_room;
    const Simd     far_share  = (amount > near_room) & (far_room > 0) ?
                                  smaller((amount - near_room) / far_room, one) :
                                  Simd{};
    const Simd     near_share = amount < near_room ? amount / near_room : one;
    for (unsigned int i = 0; i < size; ++i)
      {
        const Simd least = low * volumes[i], most = high * volumes[i];
        const Simd up = most - masses[i], down = masses[i] - least;
        const Simd near = smaller(up, down);
        const Simd change =
          near_share * near + far_share * ((rises ? up : down) - near);
        masses[i] =
          smaller(larger(masses[i] + (rises ? change : -change), least), most);
      }
  }
} // namespace Mimetic
