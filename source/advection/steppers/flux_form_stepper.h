#pragma once

#include <mimetic/basis/tableau.h>

#include "advection/diffusion/form_diffusion.h"
#include "stepper.h"

namespace Mimetic
{
  /**
   * A stepper for any form and product, on cochains and plain operators. Every
   * step ends with α ← α - E σ̄ + r̄, where σ̄ is the flux integrated over the
   * step. So mass, and the vanishing of dα, do not depend on how well σ̄ was
   * solved for.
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

    double
    diffusive_radius() override
    {
      return diffusion->steady_radius();
    }

  protected:
    explicit FluxFormStepper(const StepperSetting &setting);

    /// Prepares the #equation; see Equation::begin_step().
    void
    begin_step(double       time,
               double       step_size,
               double       direction,
               unsigned int degree);

    /// α - E σ̄ + r̄, with the sums as they stand.
    void
    apply_sums(Cochain &alpha);

    /// Applies and clears #step_flux and #step_forcing, and returns the budget.
    Budget
    finish_step(const FrozenEquation &instant);

    const CellComplex &complex;
    const Problem     &problem;
    const Scheme       scheme;
    Equation           equation;
    /// Whether there is a source or a term; and whether these or τ act.
    const bool has_sources, has_forcing;
    /// α, σ̄, and r̄: the integral of the source less τ.
    Cochain form, step_flux, step_forcing;
    /// Absent without a diffusivity.
    std::optional<FormDiffusion> diffusion;
    /// The part of σ̄ that has diffused. Empty unless a budget needs it.
    Cochain diffused;

  private:
    Budget
    budget_of_step(const InteriorProduct &product) const;

    void
    apply_limiter(Budget &budget);

    Coefficients *coefficients;
    Limiter      *limiter;
    Cochain       change;
    /// The sub-faces of a density's boundary, with the sign of outward fluxes.
    std::vector<std::pair<unsigned int, int>> boundary_entries;
  };

  /// Gauss collocation, with this @p solver in place of the scheme's.
  std::unique_ptr<Stepper>
  make_gauss_stepper(const StepperSetting &setting, Solver solver);

  /// An explicit Runge-Kutta method, on the form kernel if that serves.
  std::unique_ptr<Stepper>
  make_explicit_stepper(const StepperSetting &setting);

  /// The radius of the half disk on which an explicit method is stable enough.
  double
  explicit_stability_radius(const Tableau &tableau, Product product);
} // namespace Mimetic
