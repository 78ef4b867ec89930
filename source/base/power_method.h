#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace Mimetic
{
  /**
   * An estimate of the spectral radius of a linear map. `multiply(factor)`
   * replaces a vector by its image times the factor, and returns the new norm.
   *
   * If the map is far from normal, the growth swings from round to round, and
   * only a long average is safe. A late one finds a mode that was faint at
   * first.
   */
  template <typename Multiply>
  double
  radius_by_power_method(const unsigned int rounds, const Multiply &multiply)
  {
    std::vector<double> log_growth{0};
    for (double norm = 1; log_growth.size() <= rounds;)
      {
        norm = multiply(1 / norm);
        if (!(norm > 0))
          return norm;
        log_growth.push_back(log_growth.back() + std::log(norm));
      }
    const auto mean_from = [&](const unsigned int first) {
      return (log_growth[rounds] - log_growth[first]) / (rounds - first);
    };
    return std::exp(
      std::max(mean_from(rounds / 12), mean_from(2 * rounds / 3)));
  }
} // namespace Mimetic
