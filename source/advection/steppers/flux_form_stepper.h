#pragma once

#include <mimetic/basis/tableau.h>

#include "advection/products/equation.h"
#include "stepper.h"

namespace Mimetic
{
  class Limiter;

  /**
   * A stepper for any form and product. Every step ends with
   * α ← α - E σ̄ + r̄, where σ̄ is the flux integrated over the step. So mass,
   * and the vanishing of dα, do not depend on how well σ̄ was solved for.
   */
  class FluxFormStepper : public Stepper
  {
  public:
    void
    load(const Cochain &state) override;

    const Cochain &
    state() override
    {
      return form;
    }

    double
    spectral_radius(double time) override;

  protected:
    /// The @p limiter may be null.
    FluxFormStepper(const CellComplex &complex,
                    const Problem     &problem,
                    const Scheme      &scheme,
                    Limiter           *limiter);

    /// Applies and clears #step_flux and #step_rest, and returns the budget.
    Budget
    finish_step(const Instant &instant,
                double         time,
                double         step_size,
                double         direction);

    const CellComplex &complex;
    const Problem     &problem;
    const Scheme       scheme;
    Equation           equation;
    /// Whether anything but -E σ changes the form.
    const bool has_rest;
    /// α, σ̄, and r̄: the integral of the source less τ.
    Cochain form, step_flux, step_rest;

  private:
    Budget
    budget_of_step(const InteriorProduct &product) const;

    Limiter *limiter;
    Cochain  change;
    /// The sub-faces of a density's boundary, with the sign of outward fluxes.
    std::vector<std::pair<unsigned int, int>> boundary_entries;
  };

  /// Gauss collocation.
  std::unique_ptr<Stepper>
  make_gauss_stepper(const CellComplex &complex,
                     const Problem     &problem,
                     const Scheme      &scheme,
                     Limiter           *limiter = nullptr);

  /// An explicit Runge-Kutta method.
  std::unique_ptr<Stepper>
  make_explicit_stepper(const CellComplex &complex,
                        const Problem     &problem,
                        const Scheme      &scheme,
                        const Tableau     &tableau,
                        Limiter           *limiter = nullptr);
} // namespace Mimetic
