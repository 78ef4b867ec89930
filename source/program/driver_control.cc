#include <algorithm>
#include <cmath>
#include <utility>

#include "advection/columns/moving_masses.h"
#include "advection/products/equation.h"
#include "advection/products/product_traits.h"
#include "advection/timeline.h"
#include "advection/velocities/courant.h"
#include "base/ranks.h"
#include "base/text.h"
#include "driver.h"
#include "io/model_parameters.h"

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
    if (span.step_size || now >= span.end_time)
      steps = steps.continued(step,
                              span.step_size.value_or(steps.step_size),
                              span.end_time);
    else if (keeps_steps_equal)
      steps =
        steps.evenly_to(step,
                        transport->suggested_step_size(now, span.end_time),
                        span.end_time);
    else
      {
        const double largest =
          transport->adjusted_step_size(now, 0, span.end_time, false);
        steps = steps.evenly_to(step, largest, next_stop(largest));
      }
  }

  SnapshotTimes
  Driver::snapshot_times() const
  {
    return {output.field_interval, span.end_time};
  }

  double
  Driver::next_stop(const double step_size) const
  {
    // Steps that are evened out from this far ahead lose little by it.
    constexpr double    look_ahead = 32;
    const SnapshotTimes snapshots  = snapshot_times();
    const double        now = steps.time(step), next = snapshots.after(now),
                 snapshot = pause < next - snapshots.slack ? pause : next;
    return transport
      ->next_break(now + snapshots.slack,
                   std::min(now + look_ahead * step_size,
                            snapshot - snapshots.slack))
      .value_or(snapshot);
  }

  void
  Driver::follow_flow()
  {
    const bool is_at_stop = step >= steps.last_step;
    const bool may_lengthen =
      is_at_stop || (step % 16 == 0 && (changes_in_time(data.problem) ||
                                        !data.problem.reactions.empty()));
    const double largest = transport->adjusted_step_size(steps.time(step),
                                                         steps.step_size,
                                                         span.end_time,
                                                         may_lengthen);
    if (const double stop = next_stop(largest);
        largest != steps.step_size || is_at_stop ||
        stop < steps.end_time - snapshot_times().slack)
      steps = steps.evenly_to(step, largest, stop);
  }

  std::uint64_t
  Driver::expected_last_step() const
  {
    if (!stops.empty())
      return stops.size() - 1;
    const double later = (span.end_time - steps.end_time) / steps.step_size;
    return steps.last_step + std::llround(std::min(later, 1e18));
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
            const double size  = ratio * steps.step_size;
            if (step / interval % 8 != 0 && std::abs(ratio - 1) < 0.3 &&
                (traits_of(scheme).dissipates ||
                 scheme.integrator == Integrator::gauss))
              steps = steps.evenly_to(step, size, next_stop(size));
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
    const auto &velocity = data.problem.velocity;
    if (data.problem.velocity_of_state || velocity->is_steady())
      return *cell_crossing;
    // A gust may lie between the instants that were looked at.
    return std::min(
      *cell_crossing,
      1 / KnownRates(mesh->complex(), *velocity).at(steps.time(step)));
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

  void
  Driver::visit_states(const std::function<void(const Cochain &)> &visit) const
  {
    visit(transport->state());
    for (const Cochain &tracer : transport->tracers())
      visit(tracer);
    for (const Cochain &deposit : transport->deposits())
      if (deposit.size() > 0)
        visit(deposit);
  }

  bool
  Driver::adapt_mesh()
  {
    std::vector<Cochain> states;
    visit_states([&](const Cochain &state) { states.push_back(state); });
    pending_history = transport->history();
    if (!adapt(*mesh,
               discretization.form,
               adaptivity,
               states,
               data.problem.tracer_kind,
               states.size() - 1 - data.problem.tracers.size()))
      return false;
    transport.reset();
    cell_crossing.reset();

    pending_states = std::move(states);
    assemble_system();
    return true;
  }

  void
  Driver::share_work()
  {
    // An adjoint has noted the volumes of its own columns, and a caller who
    // takes turns may hold arrays of them.
    if (transport->columns() == nullptr || rank_count(communicator) == 1 ||
        span.is_adjoint || takes_turns)
      return;
    const Stopwatch watch;
    if (auto ranks = sharing.better_ranks(*transport->columns(),
                                          double(expected_last_step() - step)))
      {
        const ColumnComplex      &before       = *as_columns(mesh->complex());
        const std::vector<int>    former_ranks = before.strips.ranks;
        std::vector<MovingMasses> moving;
        visit_states([&](const Cochain &state) {
          moving.emplace_back(state, before, *ranks);
        });
        pending_history = transport->history();
        transport.reset();
        mesh.reset();

        mesh                       = make_model_mesh(parameters,
                               mesh_input,
                               communicator,
                               std::move(*ranks));
        const ColumnComplex &after = *as_columns(mesh->complex());
        after.flow.restore(present_time(), pending_history->volume_factors);
        for (pending_states.resize(moving.size()); !moving.empty();
             moving.pop_back())
          moving.back()
            .arrive(after, former_ranks)
            .swap(pending_states[moving.size() - 1]);
        results->move_to(lay_out_results());
        assemble_system();
        ++summary.repartitions;
      }
    summary.stepping_seconds += watch.seconds();
  }
} // namespace Mimetic
