#include "chebyshev_filter.h"

#include <cmath>

namespace Mimetic
{
  ChebyshevFilter::ChebyshevFilter(const unsigned int degree)
    : degree(degree)
  {
    // T(cosh θ) = cosh(n θ). This damping leaves room for imaginary parts.
    constexpr double damping = 2;
    const double     n = degree, angle = damping / n, sine = std::sinh(angle);
    w0                 = std::cosh(angle);
    const double value = std::cosh(damping),
                 slope = n * std::sinh(damping) / sine,
                 bend  = (n * n * value - w0 * slope) / (sine * sine);
    b                  = bend / (slope * slope);
    a                  = 1 - b * value;
    beta               = (1 + w0) * bend / slope;
  }

  void
  ChebyshevFilter::apply(const StageMap    &map,
                         const StageVector &in,
                         StageVector       &out)
  {
    // The argument of T is (1 + w₀) M - 1.
    older = out = image = in;
    for (unsigned int k = 1; k <= degree; ++k)
      {
        map(out, image);
        const double twice = k == 1 ? 1 : 2;
        older *= 1 - twice;
        older.add(twice * (1 + w0), image, -twice, out);
        older.swap(out);
      }
    out.sadd(b, a, in);
  }
} // namespace Mimetic
