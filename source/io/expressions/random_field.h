#pragma once

// Random numbers as a hash of the point. A generator would make a value depend
// on the order of evaluation, and so on the ranks, on a restart, and on whether
// a formula is split into terms g(t) v(x).
namespace Mimetic::Expressions
{
  /**
   * A hash of a point, as a whole number. The point is rounded to about eight
   * digits, since two cells find a point that they share only up to round-off.
   */
  double
  place_code(double x, double y, double z);

  /// Uniform in [0, 1), and independent for different arguments.
  double
  random_draw(double place, double seed, double call);
} // namespace Mimetic::Expressions
