#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <optional>

namespace Mimetic
{
  class CellBatches;
  class MassOperator;

  /// The L2 norm of a form, for a run that asks for it again and again.
  class SchemeNorm
  {
  public:
    /// The @p cells matter for densities only, and may else be null.
    SchemeNorm(const CellComplex &complex, Form form, const CellBatches *cells);

    ~SchemeNorm();

    /// The norm by the quadrature of the Galerkin product.
    double
    exact(const Cochain &cochain) const;

    /// The root of Σ w Ĵ u², which the local products for densities respect.
    double
    collocated(const Cochain &density) const;

    /// Whether those two agree, as for a density on affine cells. Collective.
    bool
    is_collocation_exact() const;

  private:
    const CellComplex                    &complex;
    const Form                            form;
    const CellBatches                    *cells;
    mutable std::unique_ptr<MassOperator> mass;
    mutable std::optional<bool>           is_affine;
  };
} // namespace Mimetic
