#include "step_control.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "advection/density/density_stepper.h"
#include "advection/products/boundary_data.h"
#include "advection/velocities/courant.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// The shares of the stability limit that automatic steps take.
    constexpr double bound_margin = 0.97, estimate_margin = 0.9;
    /// A changing flow may be this much faster than at any of a few instants.
    constexpr double sampling_margin = 1.15;


    /// Of the norm of the shortest waves, for a few steps.
    constexpr double harmless_growth = 1.2;

    /// The golden ratio spreads the instants, and is in step with no period.
    double
    instant(const double time, const double end_time, const unsigned int i)
    {
      return time +
             (end_time - time) * (i == 1 ? 1 : std::fmod(i * 0.6180339887, 1.));
    }

    double
    record_spacing(const Velocity &velocity, const double time)
    {
      const std::vector<double> times = velocity.record_times();
      const auto next = std::upper_bound(times.begin(), times.end(), time);
      return next == times.end() || next == times.begin() ? HUGE_VAL :
                                                            *next - next[-1];
    }
  } // namespace

  StepControl::StepControl(const StepperSetting &setting, Stepper &stepper)
    : setting(setting)
    , velocity(*setting.problem.velocity)
    , stepper(stepper)
    , is_explicit(setting.scheme.integrator != Integrator::gauss)
    // The other products have no bound, but stay far below this one.
    , checked_courant_number(stepper.courant_limit().value_or(
        stepper.stability_limit() / upwind_radius(setting.complex.degree + 1) /
        2))
  {}

  double
  StepControl::scale_at(const double time) const
  {
    return velocity.has_fixed_shape() ? std::abs(velocity.amplitude(time)) : 1;
  }

  double
  StepControl::spectral_radius(const double time)
  {
    if (!velocity.has_fixed_shape())
      return stepper.spectral_radius(time);
    if (!radius_of_shape && scale_at(time) > 0)
      radius_of_shape = stepper.spectral_radius(time) / scale_at(time);
    return scale_at(time) * radius_of_shape.value_or(0);
  }

  double
  StepControl::row_radius(const double time) const
  {
    if (setting.scheme.product != Product::upwind)
      return 0;
    return upwind_radius(setting.complex.degree) *
           std::abs(velocity.amplitude(time)) *
           crossing_rate(setting.complex, velocity, time);
  }

  double
  StepControl::spectral_step(const double time)
  {
    const double radius = spectral_radius(time), row = row_radius(time);
    const double limit = stepper.cautious_limit(time, radius);
    const double size  = estimate_margin * limit / radius;

    // A few small cells in a row have small eigenvalues. Yet a step that is
    // unstable on an endless row of them may amplify whatever passes through.
    const CellComplex &complex = setting.complex;
    if (complex.has_hanging_faces || complex.has_boundary || complex.dim == 1)
      return std::min(size, estimate_margin * limit / row);
    return !is_explicit || size <= limit / row ||
               stepper.noise_growth(time, size) <= harmless_growth ?
             size :
             limit / row;
  }

  double
  StepControl::crossing_rate_in(const double time,
                                const double step_size,
                                const double enough)
  {
    if (setting.coefficients == nullptr)
      {
        const double middle = time + step_size / 2;
        if (known_loads == 0 ||
            (!velocity.has_fixed_shape() && known_loads % 16 == 0))
          known_rate = crossing_rate(setting.complex, velocity, middle);
        ++known_loads;
        return std::abs(velocity.amplitude(middle)) * known_rate;
      }

    Flow      &flow  = setting.coefficients->flow;
    FlowMixer &mixer = setting.coefficients->velocity;
    flow.try_step(time, step_size);
    double largest = 0;
    for (const FlowMixture &now : flow.at_samples)
      {
        // The rate is a norm, so it changes by no more than that of the change.
        FlowMixture change = now;
        if (known_loads == flow.n_loads)
          change.add(known, -1);
        double rate = (known_loads == flow.n_loads ? known_rate : 0) +
                      change.norm(&FlowShape::crossing_rate);
        if (rate > enough)
          {
            mixer.set(now);
            rate = known_rate = mixer.crossing_rate();
            known             = now;
            known_loads       = flow.n_loads;
          }
        largest = std::max(largest, rate);
      }
    return largest;
  }

  double
  StepControl::fastest_instant(const double time, const double end_time) const
  {
    double fastest = time, largest = scale_at(time);
    for (unsigned int i = 1; i < (velocity.is_steady() ? 1 : 1000); ++i)
      if (const double scale = scale_at(instant(time, end_time, i));
          scale > largest)
        {
          largest = scale;
          fastest = instant(time, end_time, i);
        }
    return fastest;
  }

  double
  StepControl::longest_step_past_bound()
  {
    // About a third of where instability was seen to begin.
    return is_explicit && has_diffusion(setting.problem) ?
             0.1 / stepper.diffusive_radius() :
             HUGE_VAL;
  }

  double
  StepControl::courant_number(const double time, const double end_time)
  {
    const double bound = bound_margin * stepper.courant_limit().value_or(0);
    if (!velocity.has_fixed_shape())
      return bound;
    const double fastest = fastest_instant(time, end_time);
    const double rate    = crossing_rate_in(fastest, 0);
    // The power method pays only in a run of many steps.
    constexpr double many_steps = 150;
    if ((end_time - time) * rate < many_steps * bound)
      return bound;
    return std::max(bound,
                    std::min(spectral_step(fastest),
                             longest_step_past_bound()) *
                      rate);
  }

  double
  StepControl::diffusive_step(const double duration)
  {
    if (!has_diffusion(setting.problem))
      return HUGE_VAL;
    // A step that follows even the shortest waves needs no more care.
    constexpr double least_steps = 200;
    return std::max(duration / least_steps, 1.9 / stepper.diffusive_radius());
  }

  double
  StepControl::suggest(const double time, const double end_time)
  {
    const bool has_bound = stepper.courant_limit().has_value();
    double     step_size = std::numeric_limits<double>::infinity();
    if (velocity.has_fixed_shape())
      {
        const double fastest = fastest_instant(time, end_time);
        step_size            = has_bound ? courant_number(time, end_time) /
                                  crossing_rate_in(fastest, 0) :
                                           spectral_step(fastest);
      }
    else if (has_bound)
      {
        // Only the terms of a sum can be weighed cheaply at many instants.
        const bool is_sum =
          std::isinf(record_spacing(velocity, time)) &&
          !velocity.steady_shapes(setting.complex, time).empty();
        double rate = 0;
        for (unsigned int i = 0; i < (is_sum ? 100 : 10); ++i)
          rate =
            std::max(rate,
                     crossing_rate_in(instant(time, end_time, i), 0, rate));
        step_size = courant_number(time, end_time) / rate /
                    (is_sum ? 1 : sampling_margin);
      }
    else
      for (unsigned int i = 0; i < 10; ++i)
        step_size =
          std::min(step_size,
                   spectral_step(instant(time, end_time, i)) / sampling_margin);
    step_size = std::min(step_size, end_time > time ? end_time - time : 1.);
    if (end_time > time)
      step_size = std::min(step_size,
                           diffusive_step(std::max(end_time, end_time - time)));
    if (!has_bound)
      automatic_step = step_size;
    return step_size;
  }

  double
  StepControl::adjust(const double time,
                      double       step_size,
                      const double end_time,
                      const bool   may_lengthen)
  {
    if (!steps_follow_flow(setting.problem, setting.scheme))
      return automatic_step =
               step_size > 0 ? step_size : suggest(time, end_time);

    if (!plan || plan->end_time != end_time)
      {
        // A slow flow still has to be followed in time, and so have inflow and
        // sources. A look at all records would cost as much as using them.
        const bool is_driven =
          for_any_field(setting.problem, has_unsteady_data);
        plan = {end_time, courant_number(0, end_time), end_time};
        if (is_driven || std::isinf(record_spacing(velocity, 0)))
          plan->longest_step = (is_driven ? 1 : 3) * suggest(0, end_time);
        plan->longest_step =
          std::min(plan->longest_step, diffusive_step(end_time));
      }
    const double courant = plan->courant_number;
    const double longest =
      std::min(plan->longest_step, record_spacing(velocity, time)) * (1 + 1e-9);
    const auto rate_in = [&](const double size, const double enough) {
      return crossing_rate_in(time, std::min(size, end_time - time), enough);
    };

    // The margin lets the flow speed up a little before the next change.
    constexpr double margin = 0.97, least_gain = 1.05;
    if (step_size == 0)
      step_size = std::isinf(record_spacing(velocity, time)) ?
                    suggest(time, end_time) :
                    std::min(longest, margin * courant / rate_in(0, 0));
    const double given = step_size;
    step_size          = std::min(step_size, longest);
    double rate = rate_in(step_size, may_lengthen ? 0 : courant / step_size);
    if (const double wanted = std::min(margin * courant / rate, longest);
        may_lengthen && wanted > least_gain * step_size)
      {
        rate      = rate_in(wanted, 0);
        step_size = changes_slowly(courant / wanted) ? wanted : given;
        if (step_size != wanted)
          return adjust(time, given, end_time, false);
      }
    while (step_size * rate > courant)
      {
        step_size = margin * courant / rate;
        rate      = rate_in(step_size, 0);
      }
    return automatic_step = step_size;
  }

  bool
  StepControl::changes_slowly(const double rate)
  {
    const std::vector<FlowMixture> &samples =
      setting.coefficients->flow.at_samples;
    FlowMixture change = samples.back();
    change.add(samples.front(), -1);
    setting.coefficients->velocity.set(change);
    return setting.coefficients->velocity.crossing_rate() <= 0.1 * rate;
  }

  std::optional<std::string>
  StepControl::check(const double time, const double step_size)
  {
    if (!is_explicit || has_warned || step_size <= automatic_step * (1 + 1e-6))
      return std::nullopt;
    const double rate =
      crossing_rate_in(time, step_size, checked_courant_number / step_size);
    if (step_size * rate <= checked_courant_number)
      return std::nullopt;

    has_doubts             = true;
    const double middle    = time + step_size / 2;
    checked_courant_number = 1.03 * step_size * rate;
    const bool needs_bound =
      stepper.courant_limit() && step_size > longest_step_past_bound();
    // The limiter keeps exciting the short waves, which else die out again.
    if (!needs_bound && stepper.noise_growth(middle, step_size) <=
                          (setting.scheme.bounds ? harmless_growth : 5))
      return std::nullopt;
    const double limit =
      needs_bound ? *stepper.courant_limit() / rate :
                    stepper.stability_limit() /
                      std::max(spectral_radius(middle), row_radius(middle));
    if (step_size <= limit)
      {
        checked_courant_number =
          std::max(checked_courant_number,
                   std::min(limit, 2 * step_size) * rate);
        return std::nullopt;
      }
    has_warned = true;
    return "At t = " + format_number(time, 6) + " the explicit step of " +
           format_number(step_size, 6) +
           " is past the stability limit, which is about " +
           format_number(limit, 3) + ". " +
           (setting.scheme.bounds ?
              "The limiter keeps the result bounded, but not right. " :
              "Errors will be amplified. ") +
           "Shorten the step, let it be chosen automatically, or take Gauss "
           "steps.";
  }
} // namespace Mimetic
