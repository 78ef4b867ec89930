#include <cmath>

#include "advection/steady/steady_state.h"
#include "driver.h"
#include "solves/periodic_state.h"

// The members of Driver that find a periodic state.

namespace Mimetic
{
  void
  Driver::plan_period(PeriodMap &map, const AllFields &fields)
  {
    // Only with reactions do the steps depend on the state.
    const bool takes_them = !span.step_size && !data.problem.reactions.empty();
    map.start(fields);
    map.steps.clear();
    steps = TimeGrid(span.step_size.value_or(1), 0);
    choose_steps();
    const SnapshotTimes snapshots  = snapshot_times();
    bool                is_stopped = false;
    for (; steps.time(step) < span.end_time && !is_stopped; ++step)
      {
        if (!span.step_size && !keeps_steps_equal)
          follow_flow();
        const double end = steps.time(step + 1);
        for (double time = steps.time(step); time < end;)
          {
            const double snapshot = snapshots.after(time),
                         next =
                           snapshot < end - snapshots.slack ? snapshot : end,
                         size = time == steps.time(step) && next == end ?
                                  steps.size(step) :
                                  next - time;
            map.steps.emplace_back(time, size);
            if (takes_them)
              transport->step(time, size);
            time = next;
          }
        is_stopped = map.control.must_stop();
      }
    step  = 0;
    steps = TimeGrid(steps.step_size, 0);
    map.count += takes_them ? 1 : 0;
    if (is_stopped)
      throw Interruption();
  }

  void
  Driver::output_period(PeriodMap &map, const AllFields &fields)
  {
    const auto write = [&](const double time, const bool is_end) {
      const unsigned int interval = output.diagnostics_interval;
      if (is_end || (interval > 0 && step % interval == 0))
        output_diagnostics();
      if (output.field_interval > 0 &&
          (is_end || snapshot_times().contains(time)))
        output_snapshot(time);
    };
    map.start(fields);
    transport->take_warnings();
    iterations = 0;
    write(0, true);
    console.start_progress(0);
    for (const auto &[time, size] : map.steps)
      {
        if (map.control.must_stop())
          {
            step  = 0;
            steps = TimeGrid(size, 0);
            return map.start(fields);
          }
        const Stopwatch watch;
        const bool      is_end = step + 1 == map.steps.size();
        const double end = is_end ? span.end_time : map.steps[step + 1].first;
        iterations       = transport->step(time, size);
        steps            = TimeGrid(size, end, time, step);
        steps.last_step  = ++step;
        summary.stepping_seconds += watch.seconds();
        write(end, is_end);
        console.show_progress(step, map.steps.size(), end);
      }
    for (const std::string &warning : transport->take_warnings())
      console.warn(warning);
  }

  Driver::Answer
  Driver::find_periodic_answer(const SolveControl &control)
  {
    const auto map    = std::make_shared<PeriodMap>(mesh->complex(),
                                                 data.problem,
                                                 *transport,
                                                 control);
    const auto fields = std::make_shared<AllFields>(fields_of(*transport));
    const auto save   = [&](const bool is_needed) {
      map->start(*fields);
      save_solve(is_needed);
    };
    std::optional<Solver> mean_flow;
    if (has_sparse_operator(data.problem, scheme))
      try
        {
          check_memory_with_matrix();
          mean_flow = scheme.solver;
        }
      catch (const InputError &)
        {
          // The solve does without, in more periods.
        }

    double residual = NAN;
    try
      {
        // The reactions of the answer may need shorter steps than the guess's.
        plan_period(*map, *fields);
        console.say(map->description());
        for (;;)
          {
            residual = find_periodic_state(
              *map, *fields, [&] { save(false); }, mean_flow);
            if (span.step_size || data.problem.reactions.empty())
              break;
            const StepPieces taken = map->steps;
            plan_period(*map, *fields);
            if (4 * map->steps.size() <= 5 * taken.size())
              {
                map->steps = taken;
                break;
              }
            console.say(map->description());
          }
        save(false);
      }
    catch (const Interruption &)
      {
        map->start(*fields);
      }
    catch (const NoConvergence &)
      {
        save(true);
        throw;
      }
    return {{map->count, residual},
            [this, map, fields] { output_period(*map, *fields); }};
  }
} // namespace Mimetic
