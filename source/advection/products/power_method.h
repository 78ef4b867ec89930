#pragma once

#include <cmath>

namespace Mimetic
{
  /**
   * An estimate of the spectral radius of a Lie derivative. `multiply(factor)`
   * replaces a vector by its image times the factor, and returns the new norm.
   */
  template <typename Multiply>
  double
  radius_by_power_method(const Multiply &multiply)
  {
    // The extreme eigenvalues come in conjugate pairs, so the growth of single
    // iterations oscillates. Its geometric mean converges, from below.
    constexpr unsigned int n_iterations = 60, n_averaged = 20;
    double                 radius = 1, growth = 1;
    for (unsigned int i = 0; i < n_iterations; ++i)
      {
        growth = multiply(1 / growth);
        if (!(growth > 0))
          return growth;
        if (i + n_averaged >= n_iterations)
          radius *= std::pow(growth, 1. / n_averaged);
      }
    return 1.03 * radius;
  }
} // namespace Mimetic
