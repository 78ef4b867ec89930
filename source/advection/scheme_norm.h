#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <memory>

namespace Mimetic
{
  class MassOperator;

  /// The L2 norm of a form, for a run that asks for it again and again.
  class SchemeNorm
  {
  public:
    /// The @p volumes are those of the sub-cells, and matter for densities.
    SchemeNorm(const CellComplex             &complex,
               Form                           form,
               std::shared_ptr<const Cochain> volumes);

    ~SchemeNorm();

    /// The norm by the quadrature of the Galerkin product.
    double
    exact(const Cochain &cochain) const;

    /// The root of Σ w Ĵ u², which the local products for densities respect.
    double
    collocated(const Cochain &density) const;

  private:
    const CellComplex                    &complex;
    const Form                            form;
    const std::shared_ptr<const Cochain>  volumes;
    mutable std::unique_ptr<MassOperator> mass;
  };
} // namespace Mimetic
