#pragma once

#include "basis/quadrature.h"
#include "cell_geometry.h"
#include "cell_loop.h"

namespace Mimetic
{
  /**
   * The Gauss rule of all L2 products at degree @p p. It is exact for a product
   * of two forms and a velocity, on which the skew symmetry of the Galerkin
   * product for scalars rests, and it has at least p+3 points.
   */
  inline Rule
  l2_rule(const unsigned int p)
  {
    return gauss(std::max(p + 3, (3 * p + 5) / 2));
  }

  /// The L2 inner product of the k-forms, applied by sum factorization.
  class MassOperator
  {
  public:
    MassOperator(const CellComplex &complex, unsigned int k);

    /// For the forms on a @p lattice of any degree. Then there is no norm().
    MassOperator(const CellComplex &complex, const Lattice &lattice);

    /// Tests the form with these values at the points, which it overwrites.
    void
    test(unsigned int batch, Simd *values, Simd *out) const;

    /// The mass matrix of a batch times @p in.
    void
    apply(unsigned int batch, const Simd *in, Simd *out) const;

    /// The L2 norm.
    double
    norm(const Cochain &cochain) const;

    const CellComplex  &complex;
    const FormEvaluator evaluator;

  private:
    /// Weight times det J times the metric's upper triangle, at each point.
    CellValues                metric;
    mutable std::vector<Simd> scratch;
  };

  /// The kind of the forms on a @p lattice, as far as their metric goes.
  Form
  form_of(const Lattice &lattice);

  /// The product of two components' fields, times det J.
  double
  metric_entry(const Frame   &frame,
               const Lattice &lattice,
               unsigned int   edges_a,
               unsigned int   edges_b);
} // namespace Mimetic
