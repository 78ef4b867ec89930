#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <utility>

#include "quadrature.h"

namespace Mimetic
{
  namespace
  {
    using Real = long double;

    /**
     * A derivative of all Lagrange polynomials at x, by the product rule on
     * their linear factors. Monomial coefficients would lose every digit at
     * high degree.
     */
    std::vector<Real>
    lagrange_at(const std::vector<double> &nodes,
                const Real                 x,
                const unsigned int         derivative)
    {
      std::vector<Real> result(nodes.size()), jet;
      for (unsigned int i = 0; i < nodes.size(); ++i)
        {
          jet.assign(derivative + 1, 0);
          jet[0]           = 1;
          Real denominator = 1;
          for (unsigned int j = 0; j < nodes.size(); ++j)
            if (j != i)
              {
                for (unsigned int d = derivative; d > 0; --d)
                  jet[d] = jet[d] * (x - nodes[j]) + d * jet[d - 1];
                jet[0] *= x - nodes[j];
                denominator *= Real(nodes[i]) - nodes[j];
              }
          result[i] = jet[derivative] / denominator;
        }
      return result;
    }
  } // namespace

  std::vector<double>
  sub_cell_nodes(const unsigned int p)
  {
    return gauss_lobatto(p + 2).points;
  }

  Matrix
  lagrange_values(const std::vector<double> &nodes,
                  const std::vector<double> &points,
                  const unsigned int         derivative)
  {
    Matrix table(points.size(), nodes.size());
    for (unsigned int q = 0; q < table.rows; ++q)
      {
        const auto values = lagrange_at(nodes, points[q], derivative);
        for (unsigned int i = 0; i < table.columns; ++i)
          table(q, i) = values[i];
      }
    return table;
  }

  Matrix
  edge_values(const std::vector<double> &nodes,
              const std::vector<double> &points,
              const unsigned int         derivative)
  {
    Matrix table(points.size(), nodes.size() - 1);
    for (unsigned int q = 0; q < table.rows; ++q)
      {
        const auto slopes = lagrange_at(nodes, points[q], derivative + 1);
        Real       sum    = 0;
        for (unsigned int i = 0; i < table.columns; ++i)
          table(q, i) = sum -= slopes[i];
      }
    return table;
  }

  Matrix
  lagrange_integrals(const std::vector<double> &nodes,
                     const std::vector<double> &breaks)
  {
    const Rule rule = gauss(nodes.size() / 2 + 1);
    Matrix     table(breaks.size() - 1, nodes.size());
    for (unsigned int j = 0; j < table.rows; ++j)
      {
        const Real        length = Real(breaks[j + 1]) - breaks[j];
        std::vector<Real> sums(nodes.size());
        for (unsigned int q = 0; q < rule.points.size(); ++q)
          {
            const auto values =
              lagrange_at(nodes, breaks[j] + length * rule.points[q], 0);
            for (unsigned int i = 0; i < table.columns; ++i)
              sums[i] += length * rule.weights[q] * values[i];
          }
        for (unsigned int i = 0; i < table.columns; ++i)
          table(j, i) = sums[i];
      }
    return table;
  }

  Matrix
  edge_integrals(const std::vector<double> &nodes,
                 const std::vector<double> &breaks)
  {
    Matrix table(breaks.size() - 1, nodes.size() - 1);
    for (unsigned int j = 0; j < table.rows; ++j)
      {
        const auto lower = lagrange_at(nodes, breaks[j], 0);
        const auto upper = lagrange_at(nodes, breaks[j + 1], 0);
        Real       sum   = 0;
        for (unsigned int i = 0; i < table.columns; ++i)
          table(j, i) = sum -= upper[i] - lower[i];
      }
    return table;
  }

  Matrix
  legendre_values(const unsigned int n, const std::vector<double> &points)
  {
    Matrix table(points.size(), n);
    for (unsigned int q = 0; q < table.rows; ++q)
      {
        const Real x        = 2 * Real(points[q]) - 1;
        Real       previous = 0, value = 1;
        for (unsigned int j = 0; j < n; ++j)
          {
            table(q, j) = std::sqrt(Real(2 * j + 1)) * value;
            previous =
              std::exchange(value,
                            ((2 * j + 1) * x * value - j * previous) / (j + 1));
          }
      }
    return table;
  }
} // namespace Mimetic
