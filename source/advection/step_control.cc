#include "step_control.h"

#include <algorithm>
#include <cmath>

#include "advection/limiter/limiter.h"
#include "advection/products/product_traits.h"
#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// The shares of the stability limit that automatic steps take.
    constexpr double bound_margin = 0.97, estimate_margin = 0.9;
    /// A changing flow may be this much faster than at any of a few instants.
    constexpr double sampling_margin = 1.15;
    /// This lets the flow speed up a little before the next change of the step.
    constexpr double speed_margin = 0.97;

    /// Of the norm of the shortest waves, for a few steps.
    constexpr double harmless_growth = 1.2;

    /// The golden ratio spreads the instants, and is in step with no period.
    double
    instant(const double time, const double end_time, const unsigned int i)
    {
      return time +
             (end_time - time) * (i == 1 ? 1 : std::fmod(i * 0.6180339887, 1.));
    }
  } // namespace

  StepControl::StepControl(const StepperSetting &setting, Stepper &stepper)
    : timeline(setting.complex, setting.problem, setting.scheme)
    , setting(setting)
    , velocity(*setting.problem.velocity)
    , stepper(stepper)
    , is_explicit(setting.scheme.integrator != Integrator::gauss)
    , is_remap(setting.scheme.integrator == Integrator::remap)
    , has_records(!velocity.is_steady() && !velocity.record_times().empty())
    , settles(!is_remap && for_any_field(setting.problem,
                                         [](const Problem &field) {
                                           return bool(field.fate.settling);
                                         }))
    , settles_against_diffusion(for_any_field(setting.problem,
                                              [](const Problem &field) {
                                                return field.fate.settling &&
                                                       field.diffusivity;
                                              }))
    // The other products have no bound, but stay far below this one.
    , safe_courant_number(stepper.courant_limit().value_or(
        stepper.stability_limit() / upwind_radius(setting.complex.degree + 1) /
        2))
    , rates(setting.complex, velocity)
    , checked_courant_number(safe_courant_number)
  {}

  double
  StepControl::scale_at(const double time) const
  {
    return velocity.has_fixed_shape() ? std::abs(velocity.amplitude(time)) : 1;
  }

  double
  StepControl::spectral_radius(const double time)
  {
    const double of_settling = settles ?
                                 upwind_radius(setting.complex.degree) *
                                   setting.coefficients->try_settling(time, 0) :
                                 0;
    if (!velocity.has_fixed_shape())
      return stepper.spectral_radius(time) + of_settling;
    if (!radius_of_shape && scale_at(time) > 0)
      radius_of_shape = stepper.spectral_radius(time) / scale_at(time);
    return scale_at(time) * radius_of_shape.value_or(0) + of_settling;
  }

  double
  StepControl::row_radius(const double time) const
  {
    if (!traits_of(setting.scheme).dissipates)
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
    if (const auto &reversal = setting.problem.reverse_at; is_remap)
      return stepper.crossing_rate(
        time, reversal && time * (1 + 1e-9) >= *reversal ? -1 : 1);
    if (setting.coefficients == nullptr)
      return rates.at(time + step_size / 2);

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
    return largest + setting.coefficients->try_settling(time, step_size);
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
    if (settles)
      return 0;
    // About a third of where instability was seen to begin.
    return is_explicit && has_diffusion(setting.problem) ?
             0.1 / stepper.diffusive_radius() :
             HUGE_VAL;
  }

  StepControl::Limits
  StepControl::limits(const double time,
                      const double end_time,
                      const double now)
  {
    if (!survey || survey->time != time || survey->end_time != end_time)
      {
        survey           = {time, end_time, {}};
        const auto bound = stepper.courant_limit();
        const auto record =
          [&](const double until, const double step, const double rate) {
            if (rate > 0)
              survey->looks.push_back({until, {step * rate, step}});
          };
        if (velocity.has_fixed_shape())
          {
            const double fastest = fastest_instant(time, end_time);
            const double rate    = crossing_rate_in(fastest, 0);
            const double step    = bound_margin * bound.value_or(0) / rate;
            // The power method pays only in a run of many steps.
            constexpr double many_steps = 150;
            record(HUGE_VAL,
                   !bound ? spectral_step(fastest) :
                   is_remap || end_time - time < many_steps * step ?
                            step :
                            std::max(step,
                                     std::min(spectral_step(fastest),
                                              longest_step_past_bound())),
                   rate);
          }
        else if (!bound)
          // A resumed run may have lost the earlier records, so none counts.
          for (unsigned int i = 0; i < 10; ++i)
            {
              const double when = instant(time, end_time, i);
              if (has_records && when < now)
                continue;
              const double step = spectral_step(when) / sampling_margin;
              record(has_records ? when : HUGE_VAL,
                     step,
                     sampling_margin * crossing_rate_in(when, 0));
            }
        else if (!has_records)
          {
            // Only the terms of a sum can be weighed cheaply at many instants.
            const bool is_sum =
              !velocity.steady_shapes(setting.complex, time).empty();
            double rate = 0;
            for (unsigned int i = 0; i < (is_sum ? 100 : 10); ++i)
              rate =
                std::max(rate,
                         crossing_rate_in(instant(time, end_time, i), 0, rate));
            rate *= is_sum ? 1 : sampling_margin;
            record(HUGE_VAL, bound_margin * *bound / rate, rate);
          }
      }

    Limits least{HUGE_VAL, HUGE_VAL};
    for (const auto &[until, look] : survey->looks)
      if (until >= now)
        least = {std::min(least.courant_number, look.courant_number),
                 std::min(least.equal_step, look.equal_step)};
    if (std::isinf(least.courant_number))
      least.courant_number = bound_margin * safe_courant_number;
    return least;
  }

  double
  StepControl::split_step(const double duration)
  {
    constexpr double least_steps = 200;
    if (has_driven_reactions(setting.problem))
      return duration / least_steps;
    // Its mixing is stable and keeps the bounds in a step of any length.
    if (is_remap)
      return has_diffusion(setting.problem) || has_fates(setting.problem) ?
               duration / 16 :
               HUGE_VAL;
    // A step that follows even the shortest waves needs no more care.
    return has_diffusion(setting.problem) ?
             std::max(duration / least_steps,
                      1.9 / stepper.diffusive_radius()) :
           has_fates(setting.problem) ? duration / least_steps :
                                        HUGE_VAL;
  }

  double
  StepControl::suggest(const double time, const double end_time)
  {
    const auto [courant_number, equal_step] = limits(time, end_time, time);
    double step_size =
      std::min(equal_step, end_time > time ? end_time - time : 1.);
    if (end_time > time)
      {
        double rate = courant_number / step_size;
        if (!velocity.is_steady() && !is_remap)
          {
            std::vector<double> instants =
              timeline.telling_instants(time, end_time);
            if (has_records)
              instants.insert(instants.end(), {time, end_time});
            for (const double when : instants)
              if (const double then = crossing_rate_in(when, 0, rate);
                  then > rate)
                step_size = courant_number / (rate = then);
          }
        step_size =
          std::min(step_size, split_step(std::max(end_time, end_time - time)));
        step_size = timeline.shortest_close_step(time, step_size, end_time);
      }
    if (!stepper.courant_limit())
      automatic_step = step_size;
    return step_size;
  }

  double
  StepControl::longest_step(const double time, const double end_time)
  {
    const double longest =
      std::min(split_step(end_time), balanced_step.value_or(HUGE_VAL) * 0.8);
    if (!breaks_until || breaks_until->first != end_time)
      breaks_until = {end_time,
                      has_records ||
                        (setting.problem.next_switch &&
                         setting.problem.next_switch(0, end_time))};
    // Gauss steps stay equal where they can, which keeps them symmetric in
    // time. Without a bound, the crossing rate tells too little of a new shape.
    const bool stays_equal =
      velocity.is_steady() || (!is_explicit && !breaks_until->second) ||
      (!stepper.courant_limit() && !velocity.has_fixed_shape());
    return stays_equal ?
             std::min(longest, limits(0, end_time, time).equal_step) :
             longest;
  }

  double
  StepControl::allowed_part(const double time,
                            const double step_size,
                            const double end_time)
  {
    const double far = std::min(time + step_size, end_time);
    const auto   cut = timeline.next_break(time + same_stop * end_time,
                                         far - same_stop * end_time);
    const double whole =
      cut ? *cut - time : std::min(step_size, end_time - time);
    double size = timeline.close_step(time, whole, end_time);
    if (!velocity.is_steady())
      {
        // Any Gauss step is stable, so it need not heed a small excess.
        const double courant = limits(0, end_time, time).courant_number;
        const double allowed = (is_explicit ? 1 + 1e-9 : 1.3) * courant;
        for (double rate = 0;
             (rate = crossing_rate_in(time, size, allowed / size)) * size >
             allowed;)
          size = speed_margin * courant / rate;
      }
    return size == whole && !cut && std::isfinite(step_size) ? step_size : size;
  }

  double
  StepControl::adjust(const double time,
                      double       step_size,
                      const double end_time,
                      const bool   may_lengthen)
  {
    adjusted_until = end_time;
    if (step_size > balanced_step.value_or(HUGE_VAL))
      step_size = 0.8 * *balanced_step;
    const double given = step_size;
    if (step_size > 0)
      step_size = allowed_part(time, step_size, end_time);
    if (step_size > 0 && (!may_lengthen || step_size < given))
      return automatic_step = step_size;

    double wanted = std::min(longest_step(time, end_time), end_time - time);
    if (!velocity.is_steady())
      {
        const double courant = limits(0, end_time, time).courant_number;
        const double rate =
          crossing_rate_in(time,
                           std::min(step_size, end_time - time),
                           courant / wanted);
        if (wanted * rate > courant * (1 + 1e-9))
          wanted = speed_margin * courant / rate;
      }
    constexpr double least_gain = 1.05;
    if (wanted > least_gain * step_size)
      if (const double longer = allowed_part(time, wanted, end_time);
          longer > least_gain * step_size)
        step_size = longer;
    return automatic_step = step_size;
  }

  StepPieces
  StepControl::pieces_of_step(const double time, const double step_size)
  {
    StepPieces pieces = timeline.pieces_of_step(time, step_size);
    if (is_explicit || !has_diffusion(setting.problem))
      return pieces;

    // A Gauss step damps only the waves that decay in about its own length.
    // Rough data come in at the start and at a switch, so from there the steps
    // double, until each wave has met its own.
    constexpr double hardly_damped = 50, assumed = 4096;
    const auto      &next_switch = setting.problem.next_switch;
    StepPieces       all;
    for (const auto &[start, size] : pieces)
      {
        const double slack = 1e-13 * (std::abs(start) + size);
        double       done  = 0;
        if (std::abs(start) <= slack ||
            (next_switch && next_switch(start - slack, start)))
          {
            const double radius = stepper.diffusive_radius();
            const double stiffness =
              std::isinf(radius) ? assumed : size * radius;
            for (int level = stiffness > hardly_damped ? std::ilogb(stiffness) :
                                                         0;
                 level > 0;
                 --level)
              {
                all.emplace_back(start + done, std::ldexp(size, -level) - done);
                done = std::ldexp(size, -level);
              }
          }
        all.emplace_back(start + done, size - done);
      }
    return all;
  }

  double
  StepControl::first_part(const double time,
                          const double step_size,
                          const double direction)
  {
    if (!settles || !is_explicit)
      return stepper.first_part(time, step_size, direction);
    double parts =
      step_size / safe_courant_number * crossing_rate_in(time, step_size, 0);
    // Taken in turn, settling would pile up at a wall what diffusion should
    // keep away, unless the halves follow even the shortest waves.
    if (settles_against_diffusion)
      parts =
        std::max(parts, step_size * stepper.diffusive_radius_at(time) / 1.9);
    return step_size / std::max(1., std::ceil(parts - 1e-6));
  }

  void
  StepControl::check(const double time, const double step_size)
  {
    if (!is_explicit || is_remap || step_size <= automatic_step * (1 + 1e-6))
      return;
    const double rate =
      crossing_rate_in(time, step_size, checked_courant_number / step_size);
    if (step_size * rate <= checked_courant_number)
      return;

    has_doubts             = true;
    const double middle    = time + step_size / 2;
    checked_courant_number = 1.03 * step_size * rate;
    const bool needs_bound =
      stepper.courant_limit() && step_size > longest_step_past_bound();
    const bool is_limited =
      setting.limiter != nullptr && is_limited_by(setting.limiter->bounds(0));
    // The limiter keeps exciting the short waves, which else die out again.
    if (!needs_bound && stepper.noise_growth(middle, step_size) <=
                          (is_limited ? harmless_growth : 5))
      return;
    const double limit =
      needs_bound ? *stepper.courant_limit() / rate :
                    stepper.stability_limit() /
                      std::max(spectral_radius(middle), row_radius(middle));
    // The suggested step may be this very limit, but for rounding.
    if (step_size > limit * (1 + 1e-9))
      {
        checked_courant_number = safe_courant_number;
        throw everywhere(RunError(
          "At t = " + format_number(time, 6) + " the explicit step of " +
          format_number(step_size, 6) +
          " is past the stability limit, which is about " +
          format_number(limit, 3) +
          ". Shorten the step, let it be chosen automatically, or take Gauss "
          "steps."));
      }
    checked_courant_number =
      std::max(checked_courant_number, std::min(limit, 2 * step_size) * rate);
  }

  void
  StepControl::judge_balance(const StepReport &report,
                             const double      time,
                             const double      step_size)
  {
    // A share x that is taken out and put back in turn errs by about x² / 12,
    // but by x / 7 beside a boundary that holds a value.
    constexpr double       aim = 0.04, too_large = 0.2, least_part = 1e-6;
    constexpr unsigned int long_streak = 3;
    const auto [tracer, share]         = report.imbalance;
    if (adjusted_until)
      {
        const double fitting = step_size * aim / share;
        const double eased   = 1.1 * balanced_step.value_or(HUGE_VAL);
        balanced_step        = std::min(fitting, eased);
        if (*balanced_step > *adjusted_until)
          balanced_step.reset();
      }
    n_unbalanced_steps = share > too_large ? n_unbalanced_steps + 1 : 0;
    if (adjusted_until ?
          share <= aim || *balanced_step >= least_part * *adjusted_until :
          n_unbalanced_steps < long_streak)
      return;
    throw everywhere(RunError(
      "At t = " + format_number(time, 6) + " the source of the tracer " +
      setting.problem.tracers[tracer].name +
      " and its diffusion, inflow or release undo each other within a step "
      "of " +
      format_number(step_size, 3) +
      ". They are taken in turn, so their balance would be wrong. " +
      (adjusted_until ?
         "It needs over a million steps: set Time/Step size if "
         "you can afford them, or leave out what reacts so fast." :
         "Set a shorter step, or let it be chosen automatically.")));
  }
} // namespace Mimetic
