#include "sub_cell_basis.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

namespace Mimetic
{
  SubCellBasis::SubCellBasis(const unsigned int dim, const unsigned int degree)
    : n(degree + 1)
    , n_lines(dim == 3 ? n * n : n)
    , size(n_lines * n)
    , nodes(sub_cell_nodes(degree))
    , strides{1, n, n * n}
    , rule(gauss(n))
  {
    for (unsigned int i = 0; i < n; ++i)
      {
        widths.push_back(nodes[i + 1] - nodes[i]);
        middles.push_back((nodes[i] + nodes[i + 1]) / 2);
      }
    for (unsigned int i = 0; i < size; ++i)
      {
        const std::array place{i % n, i / n % n, i / n / n};
        shares.push_back(1);
        for (unsigned int a = 0; a < dim; ++a)
          {
            shares[i] *= widths[place[a]];
            if (place[a] == 0)
              lines[a].push_back(i);
          }
        turn.push_back((place[2] * n + degree - place[1]) * n + degree -
                       place[0]);
      }

    // Each table has the values of its polynomials at the Gauss points.
    const Matrix of_edges = edge_values(nodes, rule.points);
    Matrix       of_duals = transpose(lagrange_integrals(rule.points, nodes));
    Matrix       powers(n, n), bernstein(n, n);
    for (unsigned int g = 0; g < n; ++g)
      {
        const double x        = rule.points[g];
        double       binomial = 1;
        for (unsigned int j = 0; j < n; ++j)
          {
            of_duals(g, j) /= rule.weights[g];
            powers(g, j) = std::pow(2 * x - 1, j);
            bernstein(g, j) =
              binomial * std::pow(x, j) * std::pow(1 - x, degree - j);
            binomial *= double(degree - j) / (j + 1);
          }
      }
    edges        = transpose(inverse(powers) * of_edges);
    duals        = transpose(inverse(powers) * of_duals);
    to_bernstein = inverse(bernstein) * of_edges;
    to_legendre  = inverse(legendre_values(n, rule.points)) * of_edges;
  }
} // namespace Mimetic
