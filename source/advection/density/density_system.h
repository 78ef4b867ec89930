#pragma once

#include <deque>
#include <map>

#include "advection/diffusion/density_diffusion.h"
#include "advection/flow/coefficients.h"
#include "advection/steppers/flux_stages.h"
#include "advection/steppers/operator.h"
#include "advection/steppers/solver_choice.h"
#include "density_fates.h"
#include "density_reactions.h"
#include "frozen_stage.h"
#include "sub_face_fluxes.h"

namespace Mimetic
{
  /**
   * The Operator of a density. Its vectors hold values at the Gauss points. A
   * sweep over the batches forms the fluxes from the traces of the sweep
   * before, applies the kernel, updates the vectors and leaves new traces. If
   * the product has no kernel, its SubFaceFluxes enter the sweep as a source.
   *
   * With tracers, a vector holds one field after the other, numbered as in
   * Coefficients. They share the velocity and the messages of a sweep.
   *
   * In an adjoint, the Coefficients have the opposite velocity and no data, and
   * the integrator's clock shows minus the time. The footprints follow y.
   */
  class DensitySystem : public RateOperator, public IterableSystem
  {
  public:
    explicit DensitySystem(const StepperSetting &setting);

    void
    load(const Cochain &density, const std::vector<Cochain> &tracers) override;

    const Cochain &
    state() override
    {
      return fields.state();
    }

    const std::vector<Cochain> &
    tracers() override
    {
      return fields.tracers();
    }

    void
    begin_step(double time, double step_size, double direction) override;

    StepReport
    end_step() override;

    void
    add_tendency(double                time,
                 bool                  with_data,
                 std::vector<Cochain> &rates) override;

    std::vector<double>
    release(const std::vector<Dose>         &doses,
            const std::vector<unsigned int> &changed,
            double                           time) override;

    double
    spectral_radius(double time) override;

    double
    distance_from(double centre, double time) override;

    double
    diffusive_radius() override;

    double
    diffusive_radius_at(const double time) override
    {
      diffusion->move_to(time);
      return diffusion->inner_radius();
    }

    double
    noise_growth(const PowerSeries &series,
                 double             time,
                 double             step_size) override;

    double
    pass(const Pass &pass) override;

    Cochain
    make_rate() const override
    {
      return Cochain(n_fields * size * simd_width);
    }

    void
    find_rate(const RateStage &stage, Cochain &rate) override
    {
      iterate_rate(stage, {stage.has_state, true}, rate, rate);
    }

    void
    advance(const StageSum &change) override
    {
      combine(change.after(y), y, n_fields);
    }

    /// ∂α/∂t = -g(t) L_v α is steady in the time ∫ g dt.
    bool
    is_autonomous() const override
    {
      return is_steady() || (has_kernel && has_steady_data && !has_forcing &&
                             problem.velocity->has_fixed_shape());
    }

    /// For each field.
    std::vector<Deposits> &
    deposits()
    {
      return fates.deposits;
    }

  private:
    /// The coupled part is the diffusion of mixing ratios.
    double
    iterate_rate(const RateStage &stage,
                 Parts            parts,
                 const Cochain   &previous,
                 Cochain         &rate) override;

    double
    measure_state(bool save) override;

    void
    start_over(bool restore) override;

    Cochain
    form_after(const StageSum &change) override;

    void
    freeze(const GaussStep &gauss) override;

    Traits
    traits() const override;

    double
    stiffness() const override;

    LongStep
    long_step() override;

    unsigned int
    solve_stages(const GaussStep &gauss, StageVector &rates) override;

    void
    invert_transport(const GaussStep &gauss, StageVector &rates) override
    {
      add_transport(gauss, rates, false);
    }

    std::string
    solver_name() const override
    {
      return name_of_solver(solver);
    }

    /**
     * Adds -E σ to the @p rates r, where σ are the fluxes that they drive. With
     * @p of_state, y and the inflow drive them too, and they are booked.
     */
    unsigned int
    add_transport(const GaussStep &gauss, StageVector &rates, bool of_state);

    /// The sub-cell masses of a @p field in Σ @p terms.
    Cochain
    cochain_of(const std::vector<WeightedArray> &terms, unsigned int field);

    /// The one of the #frozen stages that is nearest to a @p time, or null.
    FrozenStage *
    frozen_at(double time);

    bool
    is_steady() const
    {
      return has_steady_data && problem.velocity->is_steady();
    }

    /// Whether f has a part that is linear in y beside the transport.
    bool
    has_further_rates() const
    {
      return is_diffusion_in_f || fates.has_rates;
    }

    /// This step times the spectral radius of those parts.
    double
    collocated_stiffness() const;

    /// Sets the #scales that let each field converge to its own size.
    void
    find_scales();

    /// An explicit stage freezes the feedback at its own @p values.
    void
    follow_stage(const Simd *values, double time);

    /// The vectors of a sweep, as in DensityBatch.
    struct Vectors
    {
      const Simd *input;
      Simd       *term, *sum;
      enum Content
      {
        fields,
        /// One field of noise, for the spectrum.
        probe,
        /// Zeros, so that only the sources act.
        sources_alone
      } content = fields;
    };

    /// The time of the data for that of an integrator, or the step's start.
    double
    instant_of(const std::optional<double> time) const
    {
      return !time ? step.start : problem.is_adjoint ? 0 - *time : *time;
    }

    /// Sets the coefficients to those of a @p time, or to the step's means.
    void
    move_to(std::optional<double> time);

    /// The same for the velocity and the inflow alone.
    void
    move_flow_to(std::optional<double> time);

    /// Returns the squares that the kernel measures.
    double
    sweep(const Vectors &vectors,
          TermWeights    weights,
          double         share,
          bool           with_data);

    /// The part of a sweep for one field in one batch.
    struct Sweep;

    /// Sets the #transported moments of the first @p count fields.
    void
    find_transport(const Sweep &pass, unsigned int count);

    void
    apply(const Sweep         &pass,
          unsigned int         field,
          unsigned int         batch,
          const BatchVelocity &velocity,
          Simd                &square);

    /// The source and the diffusion in a batch, or null. The source's mass goes
    /// to the ledger.
    const Simd *
    find_source(unsigned int field, unsigned int batch, const Sweep &pass);

    /// `target` = Σ `terms` for the first @p count fields, with its traces.
    void
    combine(const std::vector<WeightedArray> &terms,
            Simd                             *target,
            unsigned int                      count);

    void
    apply_limiter();

    /// Decides whether the step's diffusion is a part of f.
    void
    place_diffusion();

    /// Takes a half of the step's diffusion, if that is split off.
    void
    diffuse(bool is_second);

    /// Moves the fluxes of the step's diffusion to the ledgers and budgets.
    void
    book_diffusion();

    /// Takes a half of the step's reactions.
    void
    react(bool is_second);

    /// Moves the #stage_sums to the footprints. Reactions find their own.
    void
    add_to_footprints();

    Coefficients  &step;
    CellBatches   &cells;
    const Problem &problem;
    const Scheme  &scheme;
    /// Whether the kernel applies the product, and if so with upwind traces.
    const bool has_kernel, dissipates;
    /// Whether the diffusivity of any field depends on time.
    const bool has_unsteady_diffusion;
    /// Of all fields together. Forcing is a source, diffusion or a Fate.
    const bool          has_steady_data, has_inflow_or_source, has_forcing;
    Limiter *const      limiter;
    const DensityKernel kernel;
    const unsigned int  n_fields;
    const bool          has_ratios;
    /// The size of one field in a vector.
    const std::size_t size;

    /// In an adjoint, the inputs of the step's sweeps times their shares. A
    /// forward source joins each sweep, so that is what it adds.
    std::vector<Simd> stage_sums;

    SimdArena arena;
    Simd     *y, *term, *traces, *new_traces, *face_values, *scratch, *sources;
    /// The vector that the #traces belong to.
    const Simd                *traced = nullptr;
    std::vector<Simd>          saved_state;
    std::vector<KeptVelocity>  kept_velocities;
    std::vector<WeightedArray> batch_terms;

    DensityFields    fields;
    DensityReactions reactions;
    DensityFates     fates;
    /// The sign of the step's velocity.
    double direction = 1;

    /// Empty without feedback.
    std::deque<FrozenStage> frozen;
    /// The terms at that time or null, and for the limiter their integral.
    const FrozenStage *present_terms = nullptr;
    Cochain            summed_terms;

    std::optional<SubFaceFluxes> sub_face_fluxes;
    /// Without a kernel: the moments of -E σ, and the velocity zero in a batch.
    std::vector<Simd> transported, at_rest;
    unsigned int      mass_iterations = 0;

    Solver                    solver;
    std::optional<FluxStages> flux_stages;

    /// For each field: the kernel's present source, the books, and the factor
    /// in norms.
    std::vector<Mixture<SourceShape>> present_sources;
    std::vector<Budget>               budgets;
    std::vector<double>               scales;

    /// Gauss steps have diffusion as a part of f, and keep their order. But
    /// they would not damp what reactions add, once it is this stiff.
    const double                    stiffest_in_f;
    bool                            is_diffusion_in_f = false;
    std::optional<DensityDiffusion> diffusion;
    std::optional<DiffusionSteps>   split_diffusion;
    /// What it and the #fates add to the present sweep.
    std::vector<Simd> further_rates;
    bool              leaves_out_diffusion = false;
    /// For mixing ratios, the carrier of this step's stages, by their time.
    std::map<double, std::vector<Simd>> stage_carriers;
  };
} // namespace Mimetic
