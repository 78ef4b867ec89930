#pragma once

#include <mimetic/basis/matrix.h>

#include <vector>

/**
 * @file
 * Polynomial bases on [0, 1]. Each table has a row for each point or interval
 * and a column for each polynomial, so it maps coefficients to values.
 */
namespace Mimetic
{
  /// The p+2 Gauss-Lobatto nodes that bound the sub-cells at degree @p p.
  std::vector<double>
  sub_cell_nodes(unsigned int p);

  /// The Lagrange polynomials on @p nodes, or a derivative, at @p points.
  Matrix
  lagrange_values(const std::vector<double> &nodes,
                  const std::vector<double> &points,
                  unsigned int               derivative = 0);

  /**
   * The edge polynomials e_i = -(l_0 + ... + l_i)' on @p nodes, or a
   * derivative, at @p points. The integral of e_i from node j to node j+1 is
   * one for i = j and zero otherwise.
   */
  Matrix
  edge_values(const std::vector<double> &nodes,
              const std::vector<double> &points,
              unsigned int               derivative = 0);

  /// The Lagrange polynomials on @p nodes, integrated between the @p breaks.
  Matrix
  lagrange_integrals(const std::vector<double> &nodes,
                     const std::vector<double> &breaks);

  /// The edge polynomials on @p nodes, integrated between the @p breaks.
  Matrix
  edge_integrals(const std::vector<double> &nodes,
                 const std::vector<double> &breaks);

  /// The first @p n orthonormal Legendre polynomials at @p points.
  Matrix
  legendre_values(unsigned int n, const std::vector<double> &points);
} // namespace Mimetic
