#pragma once

#include "added_flow.h"
#include "advection/steppers/operator.h"
#include "column_inflow.h"
#include "column_mixing.h"
#include "column_sources.h"
#include "step_limit.h"

namespace Mimetic
{
  /// The Operator of a density and its tracers on a model's own grid.
  class ColumnSystem : public SweptOperator
  {
  public:
    /// The arguments have to outlive this object. Collective.
    ColumnSystem(const ColumnComplex &complex,
                 const Problem       &problem,
                 const Scheme        &scheme);

    /// The bytes that a run needs on all ranks, for the wet cells of a @p grid
    /// and the @p unknowns of each field.
    static double
    memory(const ModelGrid &grid,
           double           n_cells,
           double           unknowns,
           unsigned int     n_fields,
           unsigned int     n_ranks);

    void
    load(const Cochain &density, const std::vector<Cochain> &tracers) override;

    /// After load(): starts the limiter with the @p saved bounds of each field.
    void
    start(const std::vector<Bounds> &saved);

    const Cochain &
    state() override;

    const std::vector<Cochain> &
    tracers() override;

    void
    begin_step(double time, double step_size, double direction) override;

    StepReport
    end_step() override;

    /// The cells have to be at rest.
    void
    add_tendency(double                time,
                 bool                  with_data,
                 std::vector<Cochain> &rates) override;

    void
    expect_releases(const std::vector<unsigned int> &sites) override;

    std::vector<double>
    release(const std::vector<Dose>         &doses,
            const std::vector<unsigned int> &changed,
            double                           time) override;

    double
    crossing_rate(double time, double direction) override;

    double
    first_part(double time, double step_size, double direction) override;

    void
    sweep(unsigned int direction, bool is_second_half) override;

    void
    sweep_across() override;

    /// What the output reads.
    virtual const ColumnState &
    shown() const
    {
      return fields;
    }

    ColumnState   fields;
    ColumnLimiter limiter;
    ColumnFates   fates;

  protected:
    /// Moves the flow to the start of a step.
    void
    open_step(double time, double step_size, double direction);

    /// Sets the #volumes to those before the first sweep.
    void
    find_first_volumes();

    /// What a sweep carries, with the added flow.
    virtual FaceVolumes
    swept_volumes(unsigned int direction, bool is_second_half);

    /// What a half of the step carries along a @p direction.
    FaceVolumes
    passing(unsigned int direction, bool is_second_half) const;

    /// Sets @p result to the model's present volumes, and what one half of the
    /// step takes out of them.
    void
    add_outflow(bool is_second_half, std::vector<Simd> &result) const;

    /// Mixes for one half of the step, with settling and the boundaries.
    void
    mix(bool is_second_half);

    /// Gives the scalars their values in the #volumes of the sweeps, or else
    /// back in the model's. In an adjoint, the densities take their place.
    void
    reweigh_scalars(bool for_sweeps);

    /// Throws unless the density is positive, as mixing ratios need it to be.
    void
    check_carrier() const;

    const bool                  is_adjoint;
    ModelFlow                  &flow;
    StepLimit                   limit;
    ColumnInflow                inflow;
    ColumnSources               sources;
    std::optional<ColumnMixing> mixing;
    std::optional<AddedFlow>    added;

    /// The volumes between the sweeps, and those that the vertical one leads
    /// to.
    std::vector<Simd>         volumes, wanted;
    std::vector<Strips::Lane> fed;
    std::vector<Budget>       budgets;
    double                    start_time = 0, size = 0, sign = 1;

    /// Empty, or for each strip one in the columns of lasting releases.
    std::vector<Simd> release_places;

    /// For add_tendency().
    std::optional<ColumnState> changes;

    /// Copies of the fields, which exist from a call for them to the next step.
    Cochain              density;
    std::vector<Cochain> tracer_masses;
  };
} // namespace Mimetic
