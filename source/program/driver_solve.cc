#include <algorithm>

#include "advection/steady/steady_state.h"
#include "driver.h"
#include "output/format.h"

// The members of Driver that put a solve in the place of the time loop.

namespace Mimetic
{
  namespace
  {
    /// The control leaves the @p reason why it has told a solve to stop.
    SolveControl
    control_of_solve(const StoppingRule &rule,
                     Console            &console,
                     StopRequest        &stop,
                     std::string        &reason)
    {
      return {rule,
              [&console](const std::string &line) { console.say(line); },
              [&console, watch = Stopwatch(), next = 1.](
                const std::string &line) mutable {
                if (const double now = watch.seconds(); now >= next)
                  {
                    console.say(line);
                    next = now + std::clamp(now / 2, 2., 60.);
                  }
              },
              [&stop, &reason] {
                if (reason.empty())
                  reason = stop.poll(0);
                return !reason.empty();
              }};
    }
  } // namespace

  void
  Driver::describe_solve() const
  {
    console.say(
      "Solve:    for the " + parameters["Time/Solve for"].canonical() +
      ", to a residual of " + format_number(solve.tolerance) +
      (discretization.form == Form::density ? ". No limiter plays a part." :
                                              ""));
  }

  Driver::Answer
  Driver::find_answer(const SolveControl &control)
  {
    // A solve begins from the fields of the Transport, and leaves its own
    // there.
    switch (solve.goal)
      {
        case Goal::steady_state:
          return {has_sparse_operator(data.problem, scheme) ?
                    find_steady_state(mesh->complex(),
                                      data.problem,
                                      scheme,
                                      *transport,
                                      control) :
                    find_periodic_answer(control).report,
                  [this] { output_results(); }};
        case Goal::periodic_state:
          return find_periodic_answer(control);
        default:
          return find_modes_answer(control);
      }
  }

  void
  Driver::save_solve(const bool is_needed)
  {
    saved_step.reset();
    if (is_needed || resume || output.checkpoint_interval > 0)
      output_checkpoint();
  }

  std::string
  Driver::solve_for_goal(StopRequest &stop)
  {
    stop.start_stepping(span.wall_time_limit);
    const Stopwatch    watch;
    std::string        reason;
    const SolveControl control = control_of_solve(
      {solve.tolerance, scheme.max_iterations}, console, stop, reason);
    const Answer answer     = find_answer(control);
    summary.solving_seconds = watch.seconds();
    summary.iterations      = answer.report.iterations;
    summary.residual        = answer.report.residual;
    iterations              = answer.report.iterations;

    saved_step.reset();
    if (reason.empty())
      answer.write();
    // A resumed solve begins from this guess.
    if (!reason.empty())
      save_solve(true);
    return reason;
  }
} // namespace Mimetic
