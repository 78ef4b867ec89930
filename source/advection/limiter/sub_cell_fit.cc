#include "sub_cell_fit.h"

namespace Mimetic
{
  bool
  fit_sub_cells(const Range       &bounds,
                const double       slack,
                const Simd         mass,
                const unsigned int size,
                const Simd        *volumes,
                Simd              *masses)
  {
    const double low = bounds.min, high = bounds.max;
    Simd         sum{}, volume{};
    LaneMask     is_off{};
    for (unsigned int i = 0; i < size; ++i)
      {
        is_off |= (masses[i] < (low - slack) * volumes[i]) |
                  (masses[i] > (high + slack) * volumes[i]);
        sum += masses[i];
        volume += volumes[i];
      }
    if (!any_lane(is_off | (magnitude(mass - sum) > slack * volume)))
      return false;

    // What is clipped goes to the sub-cells between the bounds, in proportion
    // to their distance from the nearer one. So plateaus at a bound stay there.
    Simd missing = mass - sum, near_room{}, above{}, below{};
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
    return true;
  }
} // namespace Mimetic
