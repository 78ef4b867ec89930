#pragma once

#include <optional>

#include "advection/products/equation.h"
#include "diffusive_flux.h"

namespace Mimetic
{
  /**
   * Diffusion for an Equation of any form. It adds D α to σ and D E α to τ,
   * with the DiffusiveFlux D. So it commutes with E as the Lie derivative does,
   * and mass and dα are kept however inexactly a step is solved.
   *
   * On walls and where the flow leaves, both vanish; only τ of a scalar is free
   * there. A face is *held* if the flow enters or its boundary is fixed. There
   * the equation itself keeps the trace of a scalar, and of a circulation that
   * is not closed. Any other form meets the inflow field in the boundary term.
   *
   * All members are collective.
   */
  class FormDiffusion
  {
  public:
    /// The coefficients at one time.
    struct Coefficients
    {
      /// Null if the equation lacks the term.
      std::shared_ptr<const MetricWeights> of_sigma, of_tau;
      /// Null for zero.
      std::shared_ptr<const CellValues> boundary;
      /// An estimate from above of the spectral radius.
      double radius = 0;
    };

    /// The arguments have to outlive this object.
    FormDiffusion(const CellComplex &complex,
                  const Problem     &problem,
                  const Equation    &equation);

    /// Takes the boundaries of a step from the equation at one of its instants.
    void
    begin_step(const FrozenEquation &instant);

    /// At a time within that step.
    Coefficients
    at(double time);

    /// The spectral radius if the diffusivity is steady, and else infinity.
    double
    steady_radius();

    /// D α for σ, which the equation has to have.
    Cochain
    sigma_of(const Coefficients &now, const Cochain &form);

    /// D E γ, for a @p form γ of the degree of σ, or else of τ.
    Cochain
    of_derivative(const Coefficients &now, const Cochain &form, bool is_tau);

    const CellComplex &complex;
    const Equation    &equation;
    const Moments      moments;
    /// D for σ, if there is one; and for τ, from when that is first needed.
    std::optional<DiffusiveFlux> sigma, tau;
    /// One at the FormInflow::held_entries(). Empty without a boundary.
    Cochain held_entries;

  private:
    void
    prepare_tau();

    /// Whether held faces have one, or else hold the trace.
    bool
    has_boundary_term() const;

    const Problem &problem;
    /// What the boundaries were last set for.
    std::shared_ptr<const std::vector<bool>> held_faces;
    bool                                     had_tau = false;
    /// Whether the values of a scalar have been held anywhere.
    bool holds_scalar = false;
    /// The last boundary term.
    std::shared_ptr<const CellValues> boundary;
  };
} // namespace Mimetic
