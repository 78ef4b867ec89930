#include "moments.h"

#include <mimetic/basis/polynomials.h>

namespace Mimetic
{
  namespace
  {
    /// The projection onto P_{n-1}, from a rule's points to n Gauss points.
    Matrix
    projection_to_gauss(const unsigned int n, const Rule &rule)
    {
      return legendre_values(n, gauss(n).points) *
             transpose(legendre_values(n, rule.points)) *
             diagonal(rule.weights);
    }
  } // namespace

  Moments::Moments(const unsigned int p)
    : p(p)
    , points(with_ends(gauss(p)))
  {
    const auto nodes = sub_cell_nodes(p);
    const Rule rule  = gauss(p + 1);
    of_dofs = {from_line(rule) * lagrange_values(nodes, with_ends(rule)),
               edge_values(nodes, rule.points)};
    to_dofs = {inverse(of_dofs[0]), inverse(of_dofs[1])};
  }

  std::vector<double>
  Moments::with_ends(const Rule &rule)
  {
    std::vector<double> result{0.};
    result.insert(result.end(), rule.points.begin(), rule.points.end());
    result.push_back(1);
    return result;
  }

  Matrix
  Moments::from_line(const Rule &rule) const
  {
    const Matrix interior = projection_to_gauss(p, rule);
    Matrix       result(p + 2, interior.columns + 2);
    result(0, 0) = result(p + 1, result.columns - 1) = 1;
    for (unsigned int i = 0; i < interior.rows; ++i)
      for (unsigned int q = 0; q < interior.columns; ++q)
        result(i + 1, q + 1) = interior(i, q);
    return result;
  }
} // namespace Mimetic
