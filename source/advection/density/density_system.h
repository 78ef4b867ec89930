#pragma once

#include <deque>

#include "advection/flow/coefficients.h"
#include "advection/limiter/limiter.h"
#include "mass_ledger.h"
#include "time/power_series.h"

namespace Mimetic
{
  /**
   * The equation of a density with a local product, on the tuned kernel. Its
   * vectors hold values at the Gauss points. A sweep over the batches forms the
   * fluxes from the traces of the sweep before, applies the kernel, updates the
   * vectors and leaves new traces.
   */
  class DensitySystem : public FusedSystem
  {
  public:
    /// The @p limiter may be null. It and the @p step outlive this object.
    DensitySystem(Coefficients &step, Product product, Limiter *limiter);

    /// Sets y.
    void
    load(const Cochain &density);

    /// Writes y, with the mass in each cell that its faces have let through.
    void
    store(Cochain &density);

    /// Books and limits the step's fluxes, and returns this rank's budget.
    Budget
    end_step();

    /**
     * The spectral radius of L + @p shift for a @p velocity, by power
     * iteration. It leaves y alone, but not the step.
     */
    double
    spectral_radius(const FlowMixture &velocity, double shift = 0);

    /// Whether some steps of a @p series never raise the norm of noise. As
    /// above.
    bool
    damps_noise(const FlowMixture &velocity,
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

  private:
    /// The vectors of a sweep, as in DensityBatch.
    struct Vectors
    {
      const Simd *input;
      Simd       *term, *sum;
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

    /// The source in a batch, whose mass times @p share goes to the ledger.
    const Simd *
    find_source(unsigned int batch, double share);

    /// `target` = Σ `terms`, with its traces.
    void
    combine(const std::vector<WeightedArray> &terms, Simd *target);

    /// `factors` times the rates, and y unless @p is_linear.
    std::vector<WeightedArray>
    terms_of(const std::vector<double> &factors, bool is_linear);

    /// The masses of a batch's sub-cells, which lie in the #scratch.
    Simd *
    read_pieces(unsigned int batch);

    /// The reverse. It spoils the #scratch.
    void
    write_pieces(unsigned int batch, const Simd *pieces);

    void
    apply_limiter();


    double
    square_of(const Simd *values) const;

    Coefficients       &step;
    CellBatches        &cells;
    const Product       product;
    Limiter *const      limiter;
    const DensityKernel kernel;
    const std::size_t   size;

    SimdArena arena;
    Simd *state, *term, *traces, *new_traces, *face_values, *scratch, *sources;
    /// The vector that the #traces belong to.
    const Simd                   *traced = nullptr;
    std::deque<std::vector<Simd>> rates;
    std::vector<Simd>             saved_state;

    Mixture<SourceShape>       source;
    std::vector<WeightedArray> batch_terms;
    MassLedger                 ledger;
    Budget                     budget;
  };
} // namespace Mimetic
