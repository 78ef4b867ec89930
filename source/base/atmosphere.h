#pragma once

#include <cmath>

// The standard atmosphere, which relates a pressure in Pa to a height in m. Its
// temperature falls linearly up to the tropopause, and is constant above.
namespace Mimetic::Atmosphere
{
  constexpr double gravity = 9.80665, sea_level_pressure = 101325;
  /// p = p₀ (1 - h / #depth)^#exponent below the #tropopause.
  constexpr double depth = 44330.77, exponent = 5.25588, tropopause = 11000;
  /// Above it, the pressure falls by a factor e in this height.
  constexpr double scale_height = (depth - tropopause) / exponent;

  inline double
  height_at(const double pressure)
  {
    static const double lowest =
      sea_level_pressure * std::pow(1 - tropopause / depth, exponent);
    // The top of the atmosphere would be infinitely far.
    constexpr double least = 0.01;
    return pressure > lowest ?
             depth *
               (1 - std::pow(pressure / sea_level_pressure, 1 / exponent)) :
             tropopause +
               scale_height * std::log(lowest / std::fmax(pressure, least));
  }

  /// In kg/m³.
  inline double
  density_at(const double pressure)
  {
    return pressure * exponent / gravity /
           (depth - std::fmin(height_at(pressure), tropopause));
  }
} // namespace Mimetic::Atmosphere
