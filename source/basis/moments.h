#pragma once

#include <mimetic/basis/matrix.h>

#include <array>

#include "quadrature.h"

namespace Mimetic
{
  /**
   * The moments that define the local products, in one direction. A Lagrange
   * direction has the two end values and, between them, the projection onto
   * P_{p-1}, given by its values at p Gauss points. An edge direction has the
   * projection onto P_p, at p+1 Gauss points. Reversing the direction reverses
   * the list, so moments are numbered and signed as degrees of freedom are.
   */
  struct Moments
  {
    explicit Moments(unsigned int p);

    /// Zero, the points of a rule, and one.
    static std::vector<double>
    with_ends(const Rule &rule);

    /// From the values at `with_ends(rule)` to a Lagrange direction's moments.
    Matrix
    from_line(const Rule &rule) const;

    unsigned int p;
    /// The points of a Lagrange direction.
    std::vector<double> points;
    /// From degrees of freedom to moments and back; Lagrange, then edge.
    std::array<Matrix, 2> of_dofs, to_dofs;
  };
} // namespace Mimetic
