#pragma once

#include <optional>

#include "advection/flow/coefficients.h"
#include "advection/steppers/stepper.h"
#include "advection/velocities/courant.h"
#include "timeline.h"

namespace Mimetic
{
  /**
   * Chooses automatic steps, and judges given ones. All members are collective.
   * An automatic step depends on the time and the step before alone, so that a
   * resumed run takes the steps of the unbroken one.
   *
   * Two estimates of the spectrum serve it. The crossing rate, the cells that
   * the flow crosses in unit time at its fastest point, costs half a pass and
   * bounds the spectrum of a density's local products. The power method costs a
   * hundred passes, is sharper where cells are distorted, and serves every form
   * and product.
   */
  class StepControl
  {
  public:
    /// What the @p setting refers to, and the @p stepper, outlive this object.
    StepControl(const StepperSetting &setting, Stepper &stepper);

    /// As Transport::suggested_step_size().
    double
    suggest(double time, double end_time);

    /// As Transport::adjusted_step_size().
    double
    adjust(double time, double step_size, double end_time, bool may_lengthen);

    /// The parts in which a step is taken.
    StepPieces
    pieces_of_step(double time, double step_size);

    /// The first of the parts into which settling or the remap divides one of
    /// those.
    double
    first_part(double time, double step_size, double direction);

    /// Throws a RunError if an explicit step is past the stability limit.
    void
    check(double time, double step_size);

    /**
     * Learns from the @p report of a step how well its reactions balance what
     * they are split from. Throws a RunError if the steps cannot mend that.
     */
    void
    judge_balance(const StepReport &report, double time, double step_size);

    Timeline timeline;
    /// As in Transport::History.
    std::optional<double> balanced_step;
    /// Whether check() has seen a step that was neither automatic nor safe by
    /// far.
    bool has_doubts = false;

  private:
    /// What the flow allows in a run.
    struct Limits
    {
      /// The largest product of a step and the crossing rate.
      double courant_number;
      /// A step that keeps to it at the instants that were looked at.
      double equal_step;
    };

    /// Those in the span from @p time to @p end_time, as of @p now.
    Limits
    limits(double time, double end_time, double now);

    /// The longest automatic step from @p time, however slow the flow is then.
    double
    longest_step(double time, double end_time);

    /// The longest part of a step that follows the data and is stable.
    double
    allowed_part(double time, double step_size, double end_time);

    /// The longest step that follows diffusion and other split parts in a run
    /// of this @p duration.
    double
    split_step(double duration);

    /// By the power method. For a fixed shape, that runs only once.
    double
    spectral_radius(double time);

    /// The upwind product's radius on an endless row of the fastest cells.
    double
    row_radius(double time) const;

    /// The size of the amplitude if the shape is fixed, and else one.
    double
    scale_at(double time) const;

    /// The automatic step by the power method.
    double
    spectral_step(double time);

    /**
     * Past the bound of the crossing rate, a step amplifies short waves in the
     * fastest cells, and relies on the flow to carry them off. Diffusion
     * between such steps hands them back upstream, unless it is very weak in a
     * step.
     */
    double
    longest_step_past_bound();

    /// The largest crossing rate in a step, or a bound on it below @p enough.
    /// That of the settling is added.
    double
    crossing_rate_in(double time, double step_size, double enough = 0);

    /// The instant of a span at which the amplitude is largest.
    double
    fastest_instant(double time, double end_time) const;

    const StepperSetting setting;
    const Velocity      &velocity;
    Stepper             &stepper;
    const bool           is_explicit, is_remap, has_records;
    /// Whether a field settles as a part of f, and whether one of those
    /// diffuses.
    const bool settles, settles_against_diffusion;
    /// A product of step and crossing rate that is stable for any velocity.
    const double safe_courant_number;

    std::optional<double> radius_of_shape;
    KnownRates            rates;
    /// A velocity whose crossing rate is known, while the flow loads no shape.
    FlowMixture        known;
    double             known_rate  = 0;
    unsigned long long known_loads = 0;

    /// What limits() has found for a span: each with the last time it counts.
    struct Survey
    {
      double                                 time, end_time;
      std::vector<std::pair<double, Limits>> looks;
    };
    std::optional<Survey> survey;
    /// For longest_step(): a run's end, and whether it has a break.
    std::optional<std::pair<double, bool>> breaks_until;

    /// For check(): a step, and a step times the crossing rate, that are safe.
    double automatic_step = 0, checked_courant_number;
    /// For judge_balance(): the end of the run, if adjust() chooses the steps.
    std::optional<double> adjusted_until;
    unsigned int          n_unbalanced_steps = 0;
  };
} // namespace Mimetic
