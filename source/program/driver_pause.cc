#include <mimetic/forms/norms.h>

#include <cmath>

#include "base/ranks.h"
#include "base/text.h"
#include "driver.h"

// The members of Driver for a caller who takes turns with the run.

namespace Mimetic
{
  void
  Driver::start()
  {
    collectively(communicator, [&] {
      if (read_solve(parameters).goal != Goal::evolution)
        parameters["Time/Solve for"].reject(
          "Only an evolution goes step by step. Run this one in one piece.");
      if (parameters["Time/Direction"].is("adjoint"))
        parameters["Time/Direction"].reject(
          "An adjoint run does not go step by step. Run it in one piece.");
    });
    takes_turns = true;
    open_run();
  }

  std::string
  Driver::advance(const double until)
  {
    const double elapsed = shown_time(until, span.runs_backward),
                 slack   = snapshot_times().slack;
    if (over_ranks(MPI_MAX, std::isnan(until), communicator) > 0 ||
        over_ranks(MPI_MAX, until, communicator) !=
          over_ranks(MPI_MIN, until, communicator))
      throw everywhere(InputError(
        "The time to advance to has to be one number on all ranks."));
    const auto [now, end] = times();
    if (elapsed < steps.time(step) - slack || elapsed > span.end_time + slack)
      throw everywhere(InputError(
        "The run cannot advance to t = " + format_number(until) +
        ". Choose a time from the present " + format_number(now) + " to " +
        format_number(end) + ", where Time/End time ends it."));

    pause = elapsed < span.end_time - slack ? elapsed : HUGE_VAL;
    StopRequest stop(communicator, wall_clock);
    proceed(stop);
    return summary.reason;
  }

  void
  Driver::replace_states(const std::vector<Cochain> &states)
  {
    const CellComplex         &complex  = mesh->complex();
    const Transport::History   history  = transport->history();
    const std::vector<Cochain> deposits = transport->deposits();
    std::vector<Cochain>       former   = transport->tracers();
    former.insert(former.begin(), transport->state());

    // The limiter and the watch on growth take a changed field as they take an
    // initial one.
    Transport::History changed = history;
    changed.allowed_norm       = 0;
    changed.allowed_l1_norm.reset();
    for (std::size_t field = 0; field < states.size(); ++field)
      {
        Cochain change = states[field];
        change -= former[field];
        Transport::TracerHistory *const tracer =
          field > 0 ? &changed.tracers[field - 1] : nullptr;
        if (change.linfty_norm() == 0)
          continue;
        (tracer != nullptr ? tracer->bounds : changed.bounds) = {};
        if (tracer != nullptr)
          tracer->allowed_norm.reset();
        // Before the first row, it is the initial state that changes.
        if (discretization.form == Form::density && (has_begun || resume))
          (tracer != nullptr ? tracer->budget : changed.budget).produced +=
            mass(complex, Form::density, change);
      }

    const auto load = [&](const std::vector<Cochain> &all,
                          const Transport::History   &past) {
      transport->resume(all[0],
                        steps.time(step),
                        past,
                        {all.begin() + 1, all.end()});
      transport->resume_deposits(deposits);
    };
    try
      {
        load(states, changed);
      }
    catch (const InputError &error)
      {
        if (error.on_every_rank)
          load(former, history);
        throw;
      }
    saved_step.reset();
  }

  void
  Driver::finish()
  {
    if (!has_begun)
      advance(times().first);
    if (const double time = steps.time(step); time < span.end_time)
      {
        if (summary.reason.empty())
          summary.reason = "the caller";
        if (output.field_interval > 0)
          output_snapshot(time);
        output_checkpoint();
        output_diagnostics();
      }
    close_run();
  }

  std::pair<double, double>
  Driver::times() const
  {
    return {shown_time(steps.time(step), span.runs_backward),
            shown_time(span.end_time, span.runs_backward)};
  }
} // namespace Mimetic
