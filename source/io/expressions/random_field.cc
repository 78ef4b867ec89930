#include "random_field.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace Mimetic::Expressions
{
  namespace
  {
    /// 53 bits, by the output function of SplitMix64 after each number.
    double
    hash_of(const std::initializer_list<double> numbers)
    {
      std::uint64_t hash = 0;
      for (double number : numbers)
        {
          // Adding zero turns -0 into 0.
          number += 0.;
          std::uint64_t bits = 0;
          std::memcpy(&bits, &number, sizeof(bits));
          hash = (hash ^ bits) + 0x9e3779b97f4a7c15;
          hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
          hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
          hash ^= hash >> 31;
        }
      return static_cast<double>(hash >> 11);
    }
  } // namespace

  double
  place_code(const double x, const double y, const double z)
  {
    // The factor keeps the changes of the spacing away from round coordinates.
    const double size = std::max({std::abs(x), std::abs(y), std::abs(z), 1e-4});
    const double spacing = std::exp2(std::logb(M_SQRT2 * size) - 26);
    const auto   rounded = [spacing](const double a) {
      return std::round(a / spacing) * spacing;
    };
    return hash_of({rounded(x), rounded(y), rounded(z)});
  }

  double
  random_draw(const double place, const double seed, const double call)
  {
    return std::isfinite(seed) ? hash_of({place, seed, call}) * 0x1p-53 : seed;
  }
} // namespace Mimetic::Expressions
