#pragma once

#include <vector>

namespace Mimetic
{
  /// A quadrature rule on [0, 1], with ascending points.
  struct Rule
  {
    std::vector<double> points;  ///< The abscissae.
    std::vector<double> weights; ///< The weights, which sum to one.
  };

  /// The Gauss rule with @p n points.
  Rule
  gauss(unsigned int n);

  /// The Gauss-Lobatto rule with @p n >= 2 points.
  Rule
  gauss_lobatto(unsigned int n);

  /// The Gauss rule with @p n points on each interval between the @p breaks.
  Rule
  composite_gauss(const std::vector<double> &breaks, unsigned int n);
} // namespace Mimetic
