#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <string>
#include <vector>

namespace Mimetic
{
  /// @cond INTERNAL
  class ColumnState;
  /// @endcond

  /**
   * Transports a form on a fixed mesh. The caller sets a state and drives the
   * steps. All members are collective, and report failure by an Error.
   */
  class Transport
  {
  public:
    /// What a run carries from step to step for a tracer, as in History.
    struct TracerHistory
    {
      Budget budget; ///< What it produced includes the reactions.
      Bounds bounds; ///< Those of the limiter.
      /// The largest norm that the equation allows. Absent: from the state.
      std::optional<double> allowed_norm = {};
    };

    /// What a run carries from step to step besides the form itself.
    struct History
    {
      /// The budget of a density since the start.
      Budget budget;
      /// The bounds that the limiter has collected so far.
      Bounds bounds;
      /// The largest norm that divergence, inflow and sources can explain.
      double allowed_norm = 0;
      /// Whether the norm has outgrown that.
      bool has_outgrown = false;
      /// The same bound for the L1 norm of a density. Absent: from the state.
      std::optional<double> allowed_l1_norm = {};
      /// One for each tracer.
      std::vector<TracerHistory> tracers = {};
      /// The longest step in which reactions and diffusion keep their balance.
      std::optional<double> balanced_step = {};
      /// On a model's own grid, the volume of each basin over the model's.
      std::optional<std::vector<double>> volume_factors = {};
    };

    /// The @p complex has to outlive this object.
    Transport(const CellComplex &complex, Problem problem, Scheme scheme);

    ~Transport();

    /**
     * Starts at @p time from @p state, and from a state for each tracer, as
     * reduce_tracers() gives them.
     */
    void
    start(const Cochain              &state,
          const std::vector<Cochain> &tracers = {},
          double                      time    = 0);

    /// Continues a run that stopped, or that was on another mesh.
    void
    resume(const Cochain              &state,
           double                      time,
           const History              &history,
           const std::vector<Cochain> &tracers = {});

    /**
     * Advances from @p time by @p step_size, and returns the solver's
     * iterations. The step is split at a reversal and at each next_break(), and
     * where it would miss a part of a formula. An explicit step past the
     * stability limit throws a RunError. Every few steps it calls check().
     */
    unsigned int
    step(double time, double step_size);

    /**
     * Throws a RunError if a field is no longer finite or, with the upwind or
     * the central product, has grown more than the equation allows. Call it
     * before you use the result of a run.
     */
    void
    check();

    /// The present state.
    const Cochain &
    state() const;

    /// The present masses of the tracers.
    const std::vector<Cochain> &
    tracers() const;

    /**
     * For the density and then each tracer, the mass that has been deposited
     * from each sub-cell. It is empty for a field whose Fate deposits nothing.
     */
    std::vector<Cochain>
    deposits() const;

    /// After resume(): goes on from these deposits(), in place of zeros.
    void
    resume_deposits(const std::vector<Cochain> &deposits);

    /// The history up to the present state.
    History
    history() const;

    /// The L2 norm; with the central product, the discrete one that it keeps.
    double
    l2_norm() const;

    /// The same norm of another @p form of the state's kind, such as a tracer.
    double
    l2_norm(const Cochain &form) const;

    /**
     * One step size for the whole span from @p time to @p end_time. It follows
     * the data in time, and is stable for explicit steps; for Gauss collocation
     * the stages converge at it in few iterations. It knows nothing of
     * Problem::terms, nor of how Problem::velocity_of_state will change.
     */
    double
    suggested_step_size(double time, double end_time) const;

    /**
     * The automatic step from @p time in a run from zero to @p end_time, given
     * the present @p step_size, or zero at the start. Call it before each step.
     *
     * The steps follow the speed of the flow and the changes of all data, and
     * end at the next break. The result is shorter whenever it has to be, and
     * longer where that pays, if it @p may_lengthen.
     */
    double
    adjusted_step_size(double time,
                       double step_size,
                       double end_time,
                       bool   may_lengthen);

    /// The first time after @p from, and up to @p to, at which any of the data
    /// have a record or a switch.
    std::optional<double>
    next_break(double from, double to) const;

    /// The warnings that arose since the last call. Each is given once.
    std::vector<std::string>
    take_warnings();

    /// The method and solver in use, in a few words.
    std::string
    description() const;

    /// @cond INTERNAL
    /// On a model's own grid, the present fields without a copy. Else null.
    const ColumnState *
    columns() const;

    /**
     * The @p rates of change of any @p fields, a form and its tracers, by the
     * flow, diffusion and the Fate of each, with no error in time. @p with_data
     * adds what the boundaries and the releases bring. Sources, reactions and
     * terms are left out, and the velocity must not depend on the state. It
     * overwrites the state, so start() has to follow.
     */
    void
    tendency(double                      time,
             bool                        with_data,
             const std::vector<Cochain> &fields,
             std::vector<Cochain>       &rates);
    /// @endcond

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Mimetic
