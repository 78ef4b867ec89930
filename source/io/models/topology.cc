#include "topology.h"

#include <algorithm>

namespace Mimetic
{
  bool
  Topology::is_mirrored(const Place &place) const
  {
    if (!fold || 2 * place[1] != (*fold)[1])
      return fold && 2 * place[1] > (*fold)[1];
    // On the fold itself, the half after the first pivot is the original.
    const std::ptrdiff_t start = 2 * first - 1,
                         pivot = start + modulo((*fold)[0] / 2 - start, period);
    return modulo(place[0] - pivot, 2 * period) > period;
  }

  bool
  Topology::has(const unsigned int   axis,
                const std::ptrdiff_t number,
                const int            at,
                const std::size_t    length) const
  {
    const std::ptrdiff_t index = (number - at) / 2;
    if (axis == 0 && (is_cyclic || first > 0))
      return is_cyclic || (index >= first && index < first + period);
    return index >= 0 && index < std::ptrdiff_t(length);
  }

  std::size_t
  Topology::stored(const unsigned int   axis,
                   const std::ptrdiff_t number,
                   const int            at,
                   const std::size_t    length) const
  {
    const std::ptrdiff_t n     = length;
    std::ptrdiff_t       index = (number - at) / 2;
    if (axis == 0 && is_cyclic)
      {
        const std::ptrdiff_t start = first + period <= n ? first : 0;
        index                      = start + modulo(index - start, period);
      }
    else if (axis == 0 && first > 0)
      index = std::clamp(index, first, first + period - 1) % period;
    return std::clamp<std::ptrdiff_t>(index, 0, n - 1);
  }
} // namespace Mimetic
