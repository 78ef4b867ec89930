#pragma once

#include "advection/diffusion/split_diffusion.h"
#include "flux_stages.h"
#include "moment_operators.h"
#include "operator.h"

namespace Mimetic
{
  /**
   * The Operator of a scalar, a circulation or a flux.
   *
   * Explicit stages run on the cells' Moments, whose rounding reaches dα. So
   * where α' = -E σ is all, the steps sum σ as well. The state is then formed
   * from that sum with the incidence matrix, and every few steps the moments
   * start anew from it.
   *
   * Gauss stages work on the cochain itself. Since L commutes with E, β = E α
   * obeys β' = -E τ with τ = ι β, whatever α does. So a step finds the stages
   * of τ from β alone, and then those of σ with τ as a source. Both are the
   * same kind of system, one degree apart.
   */
  class FormOperator : public RateOperator, public ImplicitSystem
  {
  public:
    /// Collective.
    explicit FormOperator(const StepperSetting &setting);

    void
    load(const Cochain &state, const std::vector<Cochain> &tracers) override;

    const Cochain &
    state() override;

    void
    begin_step(double time, double size, double direction) override;

    StepReport
    end_step() override;

    void
    add_tendency(double                time,
                 bool                  with_data,
                 std::vector<Cochain> &rates) override;

    double
    pass(const Pass &pass) override;

    Cochain
    make_rate() const override;

    void
    find_rate(const RateStage &stage, Cochain &rate) override;

    void
    advance(const StageSum &change) override;

    Cochain
    form_after(const StageSum &change) override;

    unsigned int
    solve_stages(const GaussStep &step, StageVector &rates) override;

    std::string
    solver_name() const override;

    double
    spectral_radius(double time) override;

    double
    distance_from(double centre, double time) override;

    double
    diffusive_radius() override;

  private:
    /// Before the equation begins the first step, which a probe would end.
    void
    choose_solvers(double time, double size);

    bool
    sums_flux() const;

    void
    restart_from_state();

    void
    prepare_flux_sum();

    void
    add_to_flux_sum(unsigned int batch, double share, const Simd *sigma);

    /// Sets the #instant to that of a stage with these @p values.
    void
    move_to_stage(double time, const CellValues &values);

    /// As MomentOperators::evaluate(), also for a product without a kernel.
    void
    evaluate(const CellValues                &values,
             const MomentOperators::Consumer &consume);

    void
    diffuse(bool is_second);

    void
    impose_inflow();

    /// `sum` = α + `change`.
    void
    combine(const StageSum &change, CellValues &sum) const;

    /// The first of the two contractions that the equation has.
    const Contraction &
    first_contraction(const FrozenEquation &linear) const;

    std::optional<CrossingRates>
    crossing_rates(const FrozenEquation &linear) const;

    /**
     * The radius on an endless mesh with the velocity of the fastest point.
     * No step may much exceed that of the fastest cell's mean, so where the
     * two are close, the power method has nothing to gain.
     */
    std::optional<double>
    sharp_bound(const FrozenEquation &linear) const;

    /// The largest distance of an eigenvalue of L from a real @p centre.
    double
    radius_about(double centre, const FrozenEquation &linear);

    const StepperSetting setting;
    const CellComplex   &complex;
    const Problem       &problem;
    const bool           is_explicit, has_kernel;
    Equation             equation;
    MomentOperators      operators;
    /// Absent without a diffusivity.
    std::optional<FormDiffusion>  diffusion;
    std::optional<SplitDiffusion> split;

    Cochain cochain;
    bool    cochain_is_current = true;
    /// For Gauss steps. With feedback, each solve begins from α at the start.
    Solver                    solver = setting.scheme.solver;
    std::optional<FluxStages> sigma_stages, tau_stages;
    Cochain                   at_start;
    /// α; and the term of a low-storage method, or else a stage.
    CellValues     form, work;
    FrozenEquation instant;
    double         start = 0, step_size = 0, instant_time = 0;
    /// Those of the step's mass solves.
    unsigned int iterations = 0;

    /// α is this cochain less E times the integral of σ over some steps.
    Cochain      before_sum;
    CellValues   summed_flux;
    unsigned int n_summed_steps = 0;
  };
} // namespace Mimetic
