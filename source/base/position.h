#pragma once

#include <mimetic/base/field.h>

#include <cmath>

namespace Mimetic
{
  inline double
  dot(const Position &a, const Position &b)
  {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  inline Position
  cross(const Position &a, const Position &b)
  {
    return {a[1] * b[2] - a[2] * b[1],
            a[2] * b[0] - a[0] * b[2],
            a[0] * b[1] - a[1] * b[0]};
  }

  inline Position
  scaled(const double factor, const Position &a)
  {
    return {factor * a[0], factor * a[1], factor * a[2]};
  }

  inline double
  distance_between(const Position &a, const Position &b)
  {
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  }
} // namespace Mimetic
