#include <algorithm>
#include <cmath>
#include <utility>

#include "advection/products/equation.h"
#include "base/collective.h"
#include "base/text.h"
#include "driver.h"

// The members of Driver that make the steps and the mesh follow the flow.

namespace Mimetic
{
  void
  Driver::choose_steps()
  {
    const double now = steps.time(step);
    if (!span.step_size && has_feedback(data.problem) && now < span.end_time)
      throw everywhere(InputError(
        "Time/Step size: \"auto\" cannot foresee what a plugin makes of the "
        "state. Set a step. The flow at t = " +
        format_number(now, 6) + " alone would allow " +
        format_number(transport->suggested_step_size(now, span.end_time), 3) +
        '.'));
    const double size =
      span.step_size ?
        *span.step_size :
      now >= span.end_time ?
        steps.step_size :
        even_step_size(
          keeps_steps_equal ?
            transport->suggested_step_size(now, span.end_time) :
            transport->adjusted_step_size(now, 0, span.end_time, false),
          span.end_time - now,
          step == 0 ? output.field_interval : 0);
    steps = step == 0 ? TimeGrid(size, span.end_time) :
                        steps.continued(step, size, span.end_time);
  }

  void
  Driver::follow_flow()
  {
    // The steps go on meeting the times of the field files, where they can.
    const double now = steps.time(step), interval = output.field_interval;
    const bool   has_stops =
      meets_multiples(steps.step_size, span.end_time, interval);
    const bool is_at_stop =
      has_stops && step > 0 && steps.reaches_multiple(step, interval);
    const double largest = transport->adjusted_step_size(
      now, steps.step_size, span.end_time, is_at_stop || step % 16 == 0);
    if (largest == steps.step_size &&
        (!is_at_stop || steps.origin_step == 0 || adaptivity.refinements > 0))
      return;
    const double stop =
      has_stops ? steps.next_multiple(step, interval) : span.end_time;
    steps = steps.continued(step,
                            even_step_size(largest * (1 + 1e-9), stop - now, 0),
                            span.end_time);
  }

  void
  Driver::refine_grid()
  {
    if (adaptivity.refinements == 0 || step == 0)
      return;
    const Stopwatch watch;
    if (data.problem.velocity_of_state)
      cell_crossing.reset();
    if (const std::uint64_t interval = adaptation_interval();
        step % interval == 0)
      {
        const double crossing_before = cell_crossing_time();
        if (adapt_mesh() && !span.step_size)
          {
            // An estimate of the spectrum costs as much as the steps between
            // several changes. Most changes can keep the Courant number
            // instead, where it alone limits the step.
            const double ratio = cell_crossing_time() / crossing_before;
            const double now   = steps.time(step);
            if (step / interval % 8 != 0 && std::abs(ratio - 1) < 0.3 &&
                (scheme.product == Product::upwind ||
                 scheme.integrator == Integrator::gauss))
              steps = steps.continued(step,
                                      even_step_size((1 + 1e-9) * ratio *
                                                       steps.step_size,
                                                     span.end_time - now,
                                                     0),
                                      span.end_time);
            else
              choose_steps();
          }
      }
    summary.stepping_seconds += watch.seconds();
  }

  double
  Driver::cell_crossing_time()
  {
    if (!cell_crossing)
      cell_crossing =
        crossing_time(mesh->complex(), *present_velocity(), span.end_time);
    return *cell_crossing;
  }

  std::uint64_t
  Driver::adaptation_interval()
  {
    if (adaptivity.interval)
      return *adaptivity.interval;
    // The margin keeps out round-off, which depends on the ranks.
    const double count =
      (adaptivity.buffer + 1) * cell_crossing_time() / steps.step_size + 1e-6;
    if (count < 1)
      console.warn("In one step, the flow leaves the refined cells behind. "
                   "Shorten Time/Step size, or raise Adaptivity/Buffer cells.");
    return static_cast<std::uint64_t>(std::clamp(count, 1., 1e15));
  }

  bool
  Driver::adapt_mesh()
  {
    std::vector<Cochain> states(1, transport->state());
    states.insert(states.end(),
                  transport->tracers().begin(),
                  transport->tracers().end());
    pending_history = transport->history();
    if (!adapt(*mesh,
               discretization.form,
               adaptivity,
               states,
               data.problem.tracer_kind))
      return false;
    transport.reset();
    cell_crossing.reset();

    pending_states = std::move(states);
    assemble_system();
    return true;
  }
} // namespace Mimetic
