#pragma once

#include <deque>
#include <map>

#include "advection/diffusion/density_diffusion.h"
#include "advection/flow/coefficients.h"
#include "advection/limiter/limiter.h"
#include "advection/reactions/pair_relations.h"
#include "advection/reactions/reaction_group.h"
#include "advection/reactions/splitting_watch.h"
#include "mass_ledger.h"
#include "time/power_series.h"

namespace Mimetic
{
  /**
   * The equation of a density with a local product, on the tuned kernel. Its
   * vectors hold values at the Gauss points. A sweep over the batches forms the
   * fluxes from the traces of the sweep before, applies the kernel, updates the
   * vectors and leaves new traces.
   *
   * With tracers, a vector holds one field after the other, numbered as in
   * Coefficients. They share the velocity and the messages of a sweep.
   */
  class DensitySystem : public FusedSystem
  {
  public:
    /// The @p limiter may be null. It, the @p step and the @p problem outlive
    /// this object.
    DensitySystem(Coefficients  &step,
                  const Problem &problem,
                  const Scheme  &scheme,
                  Limiter       *limiter);

    /// Sets a field of y.
    void
    load(const Cochain &density, unsigned int field = 0);

    /**
     * Writes a field of y, with the mass in each cell that its faces have let
     * through. Field 0 has to come before the others.
     */
    void
    store(Cochain &density, unsigned int field = 0);

    /// Takes the first half of the step's reactions, and of a split diffusion.
    void
    begin_step();

    /**
     * Books and limits the step's fluxes, takes the second half of its
     * reactions, and returns this rank's budget of each field.
     */
    std::vector<Budget>
    end_step();

    /// After a step: what the SplittingWatch has found.
    Imbalance
    imbalance();

    /// This step times the spectral radius of the diffusion that is part of f.
    double
    collocated_stiffness() const
    {
      return is_diffusion_in_f ? step.step_size * diffusive_radius() : 0;
    }

    /// The spectral radius of the diffusion, when its coefficients were last
    /// taken.
    double
    diffusive_radius() const
    {
      return diffusion->spectral_radius();
    }

    /// Sets the #scales that let each field converge to its own size.
    void
    find_scales();

    /**
     * The spectral radius of L + @p shift for a @p velocity, by power
     * iteration. It leaves y alone, but not the step.
     */
    double
    spectral_radius(const FlowMixture &velocity, double shift = 0);

    /// The most that steps of a @p series raise the norm of noise, likewise.
    double
    noise_growth(const FlowMixture &velocity,
                 const PowerSeries &series,
                 double             step_size);

    double
    pass(const Pass &pass) override;

    double
    iterate_rate(const RateStage &stage,
                 unsigned int     previous,
                 bool             is_linear) override;

    void
    add_rates(const std::vector<double> &factors) override;

    std::vector<Simd> &
    rate(unsigned int number) override;

    void
    forget_fluxes() override;

    double
    measure_state(bool save) override;

    void
    restore_state() override;

    const std::vector<double> &
    field_scales() const override
    {
      return scales;
    }

    /// It is the diffusion of mixing ratios, which depends on the carrier.
    bool
    has_coupled_part() const override
    {
      return has_ratios && is_diffusion_in_f;
    }

    void
    leave_out_coupled_part(const bool wanted) override
    {
      leaves_out_diffusion = wanted;
    }

  private:
    /// The vectors of a sweep, as in DensityBatch.
    struct Vectors
    {
      const Simd *input;
      Simd       *term, *sum;
      /// Whether they are one field of noise, for the spectrum.
      bool is_probe = false;
    };

    /// Sets the coefficients to those of a @p time, or to the step's means.
    void
    move_to(std::optional<double> time);

    /// Returns the squares that the kernel measures.
    double
    sweep(const Vectors &vectors,
          TermWeights    weights,
          double         share,
          bool           with_data);

    /// The part of a sweep for one field in one batch.
    struct Sweep;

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

    /// `factors` times the rates, and y unless @p is_linear.
    std::vector<WeightedArray>
    terms_of(const std::vector<double> &factors, bool is_linear);

    /// The masses of a batch's sub-cells, which lie in the #scratch.
    Simd *
    read_pieces(unsigned int field, unsigned int batch);

    /// The same without the rounding of mass and bounds.
    Simd *
    read_exact_pieces(unsigned int field, unsigned int batch);

    /// The reverse.
    void
    write_pieces(unsigned int field, unsigned int batch, const Simd *pieces);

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

    /// Throws unless the density is positive, as mixing ratios need it to be.
    void
    check_carrier();

    /// Advances the reactions from @p time by half a step.
    void
    react(double time);

    /// Shows the #reacting tracers to the #splitting_watch, if there is one.
    void
    note_norms();

    /// Fills the #means, #mean_weights and #mean_density of a batch.
    void
    read_means(unsigned int batch);

    void
    react_in_batch(unsigned int batch, double time);

    /// For one field.
    double
    square_of(const Simd *values) const;

    Coefficients       &step;
    CellBatches        &cells;
    const Product       product;
    Limiter *const      limiter;
    const DensityKernel kernel;
    const unsigned int  n_fields;
    const bool          has_ratios;
    /// The size of one field in a vector.
    const std::size_t size;

    SimdArena arena;
    Simd *state, *term, *traces, *new_traces, *face_values, *scratch, *sources;
    /// The vector that the #traces belong to.
    const Simd                   *traced = nullptr;
    std::deque<std::vector<Simd>> rates;
    std::vector<Simd>             saved_state;
    std::vector<KeptVelocity>     kept_velocities;
    std::vector<WeightedArray>    batch_terms;

    /// For each field: the kernel's present source, the books, the mass that
    /// reactions have made in this step, and the factor in norms.
    std::vector<Mixture<SourceShape>> present_sources;
    std::vector<MassLedger>           ledgers;
    std::vector<Budget>               budgets;
    std::vector<double>               reacted, scales;

    /// Gauss steps have diffusion as a part of f, and keep their order. But
    /// they would not damp what reactions add, once it is this stiff.
    const double                    stiffest_in_f;
    bool                            is_diffusion_in_f = false;
    std::optional<DensityDiffusion> diffusion;
    std::optional<DiffusionSteps>   split_diffusion;
    /// What it adds to the present sweep.
    std::vector<Simd> diffusive_rates;
    bool              leaves_out_diffusion = false;
    /// For mixing ratios, the carrier of this step's stages, by their time.
    std::map<double, std::vector<Simd>> stage_carriers;

    std::vector<ReactionGroup> groups;
    /// The members of all groups, in their order.
    std::vector<unsigned int>     reacting;
    std::optional<PairRelations>  relations;
    std::optional<SplittingWatch> splitting_watch;
    std::vector<Position>         middles;
    /// In the sub-cells of one batch: the means of the #reacting tracers, what
    /// turns those into masses, and the means of ρ.
    std::vector<Simd> means, mean_weights, mean_density;
  };
} // namespace Mimetic
