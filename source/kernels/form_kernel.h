#pragma once

#include <mimetic/basis/lattice.h>

#include <vector>

#include "line_sweeps.h"

namespace Mimetic
{
  /// One term of ι_u α: component `to` gets sign u^direction times `from`.
  struct ContractionTerm
  {
    unsigned int from, to, direction;
    double       sign;
  };

  /// The terms that contract the forms of one lattice to those of the other.
  std::vector<ContractionTerm>
  contraction_terms(const Lattice &from, const Lattice &to);

  /**
   * ι from k-forms to (k-1)-forms, and d back, on a batch of cells.
   *
   * Forms are given by their moments, as in LineSweeps. In that basis the edge
   * directions need no work, and neighbors share just the entries that they
   * share as degrees of freedom.
   */
  class FormKernel
  {
  public:
    FormKernel(unsigned int dim, unsigned int k, unsigned int p);

    /**
     * The moments of the pointwise contraction. The @p velocity has each
     * direction in turn, at the (p+3)^dim points of LineSweeps. k has to be
     * one, or below the dimension.
     */
    void
    contract(const Simd *velocity, const Simd *form, Simd *contraction) const;

    /**
     * The same for d of a (k-1)-form. The gradient of a scalar needs fewer
     * sweeps.
     */
    void
    contract_derivative(const Simd *velocity,
                        const Simd *form,
                        Simd       *contraction) const;

    /// Writes or adds d of a (k-1)-form to the k-form @p derivative.
    void
    differentiate(const Simd *form, Simd *derivative, bool add) const;

    /// The k-forms and the (k-1)-forms.
    const Lattice upper, lower;

  private:
    using Passage = std::vector<LineSweeps::Lines>;

    /// Where sweep @p i of a passage writes, if the last one writes to @p out.
    Simd *
    output_of(const Passage &passage, unsigned int i, Simd *out) const;

    void
    go_to_points(const Passage &passage,
                 const Simd    *in,
                 Simd          *out,
                 const Simd   *&ahead) const;

    /// Takes the sweeps of a passage to the moments, from the @p first on.
    void
    go_to_moments(const Passage &passage,
                  unsigned int   first,
                  const Simd    *in,
                  Simd          *out) const;

    const LineSweeps                   sweeps;
    const std::vector<ContractionTerm> terms;
    const unsigned int                 n_points;
    /// For each component, its sweeps to the points, or from them: one for each
    /// Lagrange direction.
    std::vector<Passage> to_points, to_moments;
    /// For each term, its lines on the grid, and those of its derivative.
    std::vector<LineSweeps::Lines> extensions, derivatives;
    /// For a scalar, its sweeps to the points, and the grid's lines in each
    /// direction.
    Passage scalar_to_points, grid_lines;
    /// The results between two sweeps, the k-form on the grid, and its moments.
    mutable std::vector<Simd> partial, values, derivative_moments;
    mutable std::vector<LineSweeps::Product> products;
  };
} // namespace Mimetic
