#pragma once

#include <memory>

#include "cell_metric.h"

namespace Mimetic
{
  /**
   * An explicit stand-in H for the inverse of the mass matrix of the conforming
   * k-forms, times a diffusivity. It is symmetric and not negative, and has the
   * order of the forms on any mesh. It takes each cell's integrals against the
   * basis of the Moments, and gives the Moments of a conforming form. All
   * members are collective.
   */
  class InverseMass
  {
  public:
    virtual ~InverseMass() = default;

    /// As in CellMetric.
    virtual MetricWeights
    weights(const Field &kappa, double time) = 0;

    /// Keeps the result at zero wherever the @p mask is not.
    virtual void
    keep_zero(const Cochain &mask) = 0;

    virtual void
    apply(const CellValues &weights, CellValues &values) = 0;
  };

  /// For scalars: one mass for each node. It keeps the integral exactly.
  std::unique_ptr<InverseMass>
  make_lumped_inverse_mass(const CellComplex &complex);

  /**
   * For any form: a mean of the cells' own inverses. Where it keeps a trace at
   * zero it leaves the inner moments alone, as the upwind product does. The
   * @p vertical is that of Problem.
   */
  std::unique_ptr<InverseMass>
  make_averaged_inverse_mass(const CellComplex &complex,
                             unsigned int       k,
                             const Field       &vertical);

  /// Overwrites a cochain with about M⁻¹ of another. Collective.
  using MassPreconditioner = std::function<void(const Cochain &, Cochain &)>;

  /// For the k-forms: a mean of the same inverses, over degrees of freedom.
  MassPreconditioner
  make_mass_preconditioner(const CellComplex &complex, unsigned int k);
} // namespace Mimetic
