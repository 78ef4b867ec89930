#include "quadrature.h"

#include <cmath>
#include <utility>

namespace Mimetic
{
  namespace
  {
    // Newton's method runs in extended precision, so that points and weights
    // are rounded once. The time integrator's invariants rest on that.
    using Real = long double;

    const Real pi = std::acos(Real(-1));

    /// The Legendre polynomial P_n and its derivative, inside (-1, 1).
    std::pair<Real, Real>
    legendre(const unsigned int n, const Real x)
    {
      Real previous = 0, value = 1;
      for (unsigned int j = 0; j < n; ++j)
        previous =
          std::exchange(value,
                        ((2 * j + 1) * x * value - j * previous) / (j + 1));
      return {value, n * (previous - x * value) / (1 - x * x)};
    }

    constexpr unsigned int newton_steps = 8;
  } // namespace

  Rule
  gauss(const unsigned int n)
  {
    Rule rule;
    for (unsigned int i = 0; i < n; ++i)
      {
        Real x = -std::cos(pi * (i + Real(0.75)) / (n + Real(0.5)));
        for (unsigned int step = 0; step < newton_steps; ++step)
          {
            const auto [value, slope] = legendre(n, x);
            x -= value / slope;
          }
        const Real slope = legendre(n, x).second;
        rule.points.push_back((1 + x) / 2);
        rule.weights.push_back(1 / ((1 - x * x) * slope * slope));
      }
    return rule;
  }

  Rule
  gauss_lobatto(const unsigned int n)
  {
    const unsigned int m          = n - 1;
    const Real         end_weight = Real(1) / (m * n);
    Rule rule{std::vector<double>(n, 0.), std::vector<double>(n, end_weight)};
    rule.points[m] = 1;
    for (unsigned int i = 1; i < m; ++i)
      {
        // The roots of (1 - x²) P_m', whose derivative is -m (m+1) P_m.
        Real x = -std::cos(pi * (i + Real(0.25)) / (m + Real(0.5)));
        for (unsigned int step = 0; step < newton_steps; ++step)
          {
            const auto [value, slope] = legendre(m, x);
            x += (1 - x * x) * slope * end_weight / value;
          }
        const Real value = legendre(m, x).first;
        rule.points[i]   = (1 + x) / 2;
        rule.weights[i]  = end_weight / (value * value);
      }
    return rule;
  }

  Rule
  composite_gauss(const std::vector<double> &breaks, const unsigned int n)
  {
    const Rule base = gauss(n);
    Rule       rule;
    for (unsigned int i = 0; i + 1 < breaks.size(); ++i)
      for (unsigned int q = 0; q < n; ++q)
        {
          const double length = breaks[i + 1] - breaks[i];
          rule.points.push_back(breaks[i] + length * base.points[q]);
          rule.weights.push_back(length * base.weights[q]);
        }
    return rule;
  }
} // namespace Mimetic
