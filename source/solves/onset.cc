#include "onset.h"

#include <boost/math/tools/toms748_solve.hpp>

#include <cmath>

namespace Mimetic
{
  std::optional<double>
  find_onset(const std::function<double(double)> &rate,
             const std::array<double, 2>         &range)
  {
    const double low = rate(range[0]), high = rate(range[1]);
    if (!(low * high < 0))
      return std::nullopt;

    const auto is_near = [&](const double a, const double b) {
      return std::abs(a - b) <=
             1e-6 * std::max(std::abs(a), 1e-3 * (range[1] - range[0]));
    };
    double     last = range[1], last_rate = high;
    const auto watched = [&](const double value) {
      const double now  = rate(value),
                   next = value - now * (value - last) / (now - last_rate);
      last              = value;
      last_rate         = now;
      // A zero ends the search, without the cost of closing the bracket.
      return is_near(value, next) ? 0 : now;
    };
    std::uintmax_t most = 200;
    boost::math::tools::toms748_solve(
      watched, range[0], range[1], low, high, is_near, most);
    return last;
  }
} // namespace Mimetic
