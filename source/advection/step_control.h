#pragma once

#include <optional>
#include <string>

#include "advection/flow/coefficients.h"
#include "advection/steppers/stepper.h"

namespace Mimetic
{
  /**
   * Chooses automatic steps, and judges given ones. All members are collective.
   *
   * Two estimates of the spectrum serve it. The crossing rate, the cells that
   * the flow crosses in unit time at its fastest point, costs half a pass and
   * bounds the spectrum of the tuned kernel. The power method costs a hundred
   * passes, is sharper where cells are distorted, and serves every form and
   * product.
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

    /// A warning, once, if an explicit step is past the stability limit.
    std::optional<std::string>
    check(double time, double step_size);

    /// Whether check() has warned.
    bool has_warned = false;
    /// Whether it has seen a step that was neither automatic nor safe by far.
    bool has_doubts = false;

  private:
    /// The longest step that follows the diffusion in a run of this @p
    /// duration, however slow the flow.
    double
    diffusive_step(double duration);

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

    /// The automatic step times the crossing rate, for a @p span of time.
    double
    courant_number(double time, double end_time);

    /// The largest crossing rate in a step, or a bound on it below @p enough.
    double
    crossing_rate_in(double time, double step_size, double enough = 0);

    /// Whether the flow changes in the last of those steps by little of a @p
    /// rate.
    bool
    changes_slowly(double rate);

    /// The instant of a span at which the amplitude is largest.
    double
    fastest_instant(double time, double end_time) const;

    const StepperSetting setting;
    const Velocity      &velocity;
    Stepper             &stepper;
    const bool           is_explicit;

    std::optional<double> radius_of_shape;
    /// A velocity whose crossing rate is known, while the flow loads no shape.
    FlowMixture        known;
    double             known_rate  = 0;
    unsigned long long known_loads = 0;

    /// For adjust(): the run's end, its Courant number and its longest step.
    struct Plan
    {
      double end_time, courant_number, longest_step;
    };
    std::optional<Plan> plan;

    /// For check(): a step, and a step times the crossing rate, that are safe.
    double automatic_step = 0, checked_courant_number;
  };
} // namespace Mimetic
