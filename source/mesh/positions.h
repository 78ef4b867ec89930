#pragma once

#include <mimetic/base/field.h>

#include <cmath>
#include <string>

#include "base/position.h"
#include "base/text.h"

// Vector algebra on positions. A namespace of its own keeps these operators on
// std::array from meeting those of other folders.
namespace Mimetic::Positions
{
  /// Coordinates beyond this would overflow in products such as det J².
  constexpr double largest_coordinate = 1e30;

  inline Position
  operator+(const Position &a, const Position &b)
  {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }

  inline Position
  operator-(const Position &a, const Position &b)
  {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }

  inline Position
  operator*(const double factor, const Position &a)
  {
    return {factor * a[0], factor * a[1], factor * a[2]};
  }

  inline double
  length(const Position &a)
  {
    return std::sqrt(dot(a, a));
  }

  inline Position
  unit(const Position &a)
  {
    return (1 / length(a)) * a;
  }

  /// Whether all coordinates are finite and of a size that we can work with.
  inline bool
  is_usable(const Position &a)
  {
    return length(a) <= largest_coordinate;
  }

  /// "(x, y)", for messages.
  inline std::string
  describe(const Position &a, const unsigned int spacedim)
  {
    std::string text;
    for (unsigned int d = 0; d < spacedim; ++d)
      text += (d == 0 ? "(" : ", ") + format_number(a[d], 6);
    return text + ")";
  }
} // namespace Mimetic::Positions
