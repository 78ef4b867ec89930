#pragma once

#include <cmath>

namespace Mimetic
{
  /// ROMS's function C(s) of this `Vstretching`, from -1 at the floor to 0. It
  /// is NaN for an unknown @p kind. The first is also CF's
  /// `ocean_s_coordinate`.
  inline double
  stretching(const int    kind,
             const double s,
             const double theta_s,
             const double theta_b)
  {
    if (kind < 1 || kind > 5)
      return NAN;
    if (theta_s <= 0 && kind < 4)
      return s;
    if (kind == 1)
      return (1 - theta_b) * std::sinh(theta_s * s) / std::sinh(theta_s) +
             theta_b *
               (std::tanh(theta_s * (s + 0.5)) / std::tanh(theta_s / 2) - 1) /
               2;
    if (kind == 3)
      {
        const auto curve = [](const double x) {
          return std::log(std::cosh(3 * x)) / std::log(std::cosh(3.));
        };
        const double weight = (1 - std::tanh(3 * (s + 0.5))) / 2;
        return weight * (curve(std::pow(s + 1, theta_b)) - 1) -
               (1 - weight) * curve(std::pow(-s, theta_s));
      }
    const double upper =
      theta_s > 0 ? (1 - std::cosh(theta_s * s)) / (std::cosh(theta_s) - 1) :
                    -s * s;
    if (theta_b <= 0)
      return upper;
    if (kind > 3)
      return std::expm1(theta_b * upper) / -std::expm1(-theta_b);
    const double weight = 1 - s * s;
    return weight * upper +
           (1 - weight) *
             (std::sinh(theta_b * (s + 1)) / std::sinh(theta_b) - 1);
  }
} // namespace Mimetic
