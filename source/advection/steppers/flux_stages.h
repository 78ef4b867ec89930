#pragma once

#include "advection/diffusion/form_diffusion.h"
#include "operator.h"
#include "solver_choice.h"

namespace Mimetic
{
  /**
   * Stages of an Equation whose unknowns are the fluxes. A step ends with
   * α ← α - E σ̄ + r̄, where σ̄ is the flux integrated over the step. So the
   * vanishing of dα does not depend on how well σ̄ was solved for.
   *
   * Since L commutes with E, β = E α obeys β' = -E τ with τ = ι β, whatever α
   * does. So a step finds the stages of τ from β alone, and then those of σ
   * with τ as a source. Both are the same kind of system, one degree apart.
   */
  class FluxStages : public GaussStages
  {
  public:
    /// It advances the @p form. The @p diffusion may be null. All outlive it.
    FluxStages(const StepperSetting &setting,
               Equation             &equation,
               FormDiffusion        *diffusion,
               Cochain              &form);

    /// Does so before the first step, which the equation has not yet begun.
    void
    choose_solvers(double time, double step_size);

    unsigned int
    solve(double time, double step_size) override;

    double
    update_guesses(double time, double step_size, bool is_first) override;

    void
    finish(double time, double step_size) override;

    double
    cheap_stiffness() const override
    {
      return nearest_pole(scheme.stages);
    }

    std::string
    solver_name() const override
    {
      return name_of_solver(solver);
    }

  private:
    /// Finds the stages of σ or τ, with the #forcings as they stand.
    unsigned int
    solve_for(StageSolver &stage_solver,
              Contraction FrozenEquation::      *term,
              const std::vector<FrozenEquation> &instants,
              double                             time,
              double                             step_size);

    /// Adds the rates of the stages to @p alpha, times these @p weights.
    void
    advance(Cochain &alpha, double step_size, const double *weights) const;

    const CellComplex   &complex;
    const Problem       &problem;
    const Scheme        &scheme;
    Equation            &equation;
    FormDiffusion *const diffusion;
    Cochain             &form;
    const Tableau        tableau;
    /// Whether there is a source or a term.
    const bool                   has_sources;
    Solver                       solver;
    std::unique_ptr<StageSolver> sigma_solver, tau_solver;
    /// The source less τ at each stage. Empty if there is neither.
    StageVector forcings;
    /// With feedback: α at each stage, and at the start of the step.
    StageVector                              guesses;
    Cochain                                  start, stage;
    std::vector<FormDiffusion::Coefficients> diffusivities;
  };
} // namespace Mimetic
