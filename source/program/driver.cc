#include "driver.h"

#include <algorithm>
#include <utility>

#include "base/ranks.h"
#include "data_checks.h"
#include "io/netcdf/netcdf_file.h"
#include "output/format.h"
#include "resume.h"

namespace Mimetic
{
  Driver::Driver(Parameters parameters,
                 const bool resume,
                 MPI_Comm   communicator,
                 Console   &console)
    : parameters(std::move(parameters))
    , resume(resume)
    , communicator(communicator)
    , console(console)
    , read_before(NetcdfFile::seconds_of_reading())
  {}

  void
  Driver::prepare()
  {
    if (resume)
      read_checkpoint();
    read_parameters();
    make_grid();
    setup_system();
    assemble_system();
    if (solve.goal == Goal::evolution && !span.is_adjoint &&
        (!checkpoint || !keeps_steps(parameters, checkpoint->manifest.run)))
      choose_steps();
    for (const std::string &warning : transport->take_warnings())
      console.warn(warning);
    describe();
    warn_of_likely_mistakes();
  }

  void
  Driver::step_forward(const std::function<void(double)> &at_snapshot)
  {
    if (!span.step_size && !keeps_steps_equal)
      follow_flow();
    const SnapshotTimes snapshots = snapshot_times();
    const double        end       = steps.time(step + 1);
    double              time = steps.time(step), size = steps.size(step);
    iterations = 0;
    for (double next = 0;
         (next = snapshots.after(time)) < end - snapshots.slack;)
      {
        iterations += transport->step(time, next - time);
        at_snapshot(next);
        time = next;
        size = end - time;
      }
    iterations += transport->step(time, size);
    ++step;
  }

  void
  Driver::solve_time_step()
  {
    const Stopwatch watch;
    const double    writing = summary.field_seconds;
    if (span.is_adjoint)
      step_back();
    else
      step_forward([this](const double time) { output_snapshot(time); });
    summary.iterations += iterations;
    summary.mean_unknowns +=
      (double(summary.unknowns) - summary.mean_unknowns) /
      double(step - summary.first_step);
    summary.stepping_seconds +=
      watch.seconds() - (summary.field_seconds - writing);
  }

  std::string
  Driver::time_loop(StopRequest &stop)
  {
    stop.start_stepping(span.wall_time_limit);
    if (!std::exchange(has_begun, true))
      output_results();
    console.start_progress(step);
    const double slack = snapshot_times().slack;
    while (steps.time(step) < std::min(span.end_time, pause - slack))
      {
        refine_grid();
        share_work();
        // Automatic steps see the pause coming.
        const bool is_cut =
          span.step_size && steps.time(step + 1) > pause + slack;
        if (is_cut)
          steps = steps.evenly_to(step, *span.step_size, pause);
        solve_time_step();
        if (is_cut)
          steps = steps.continued(step, *span.step_size, span.end_time);
        if (scheme.integrator == Integrator::gauss)
          announce_method();
        output_results();
        console.show_progress(step,
                              expected_last_step(),
                              shown_time(present_time(), span.runs_backward));

        if (std::string reason = stop.poll(saving_seconds);
            !reason.empty() && steps.time(step) < span.end_time)
          {
            // The row comes second: the unbroken run would not have had it.
            output_checkpoint();
            output_diagnostics();
            return reason;
          }
      }
    return {};
  }

  Summary
  Driver::run()
  {
    StopRequest stop(communicator, wall_clock);
    open_run();
    proceed(stop);
    close_run();
    return summary;
  }

  void
  Driver::open_run()
  {
    prepare();
    if (resume)
      check_ahead();
    results = std::make_unique<Results>(output,
                                        parameters.to_prm(),
                                        std::move(*first_layout),
                                        checkpoint.get(),
                                        communicator,
                                        console);
    checkpoint.reset();
    summary.method        = transport->description();
    named_methods         = {summary.method};
    summary.first_step    = step;
    summary.mean_unknowns = double(summary.unknowns);
    summary.setup_seconds = wall_clock.seconds();
  }

  void
  Driver::proceed(StopRequest &stop)
  {
    try
      {
        summary.reason = solve.goal == Goal::evolution ? time_loop(stop) :
                                                         solve_for_goal(stop);
      }
    catch (const std::exception &error)
      {
        summary.status = "failed";
        summary.reason = error.what();
        summary.reading_seconds =
          NetcdfFile::seconds_of_reading() - read_before;
        try
          {
            if (results->settle(&error, console))
              write_summary();
          }
        catch (const RunError &)
          {
            // The first failure is the one to report.
          }
        throw;
      }
  }

  void
  Driver::close_run()
  {
    summary.reading_seconds = NetcdfFile::seconds_of_reading() - read_before;
    for (double *seconds : {&summary.setup_seconds,
                            &summary.reading_seconds,
                            &summary.solving_seconds,
                            &summary.stepping_seconds,
                            &summary.diagnostics_seconds,
                            &summary.field_seconds,
                            &summary.checkpoint_seconds})
      *seconds = over_ranks(MPI_MAX, *seconds, communicator);
    summary.peak_memory_bytes =
      over_ranks(MPI_SUM, peak_memory(), communicator);
    summary.method = transport->description();
    if (!summary.reason.empty())
      summary.status = "stopped";
    collectively(communicator, [&] {
      results->settle(nullptr, console);
      write_summary();
    });
    results.reset();

    console.say(summary.report());
    if (!summary.reason.empty())
      console.say("Stopped by " + summary.reason +
                  ", with a checkpoint. Add --resume to the command to go on.");
  }

  void
  Driver::check_ahead()
  {
    const double now = present_time();
    check_data_ahead(mesh->complex(),
                     data,
                     *present_velocity(),
                     span.is_adjoint ? 0 : now,
                     span.is_adjoint ? now : span.end_time);
    for (const auto &term : data.problem.terms)
      term(mesh->complex(), transport->state(), now);
    plugins->measure(*transport, now);
  }

  void
  Driver::validate()
  {
    prepare();
    for (const double time : {steps.time(step), span.end_time})
      check_data(mesh->complex(), data.problem, *present_velocity(), time);
    check_ahead();
    console.say("Memory:   about " + format_bytes(demand().bytes) +
                " on all ranks together");
    console.say("The input is valid.");
  }
} // namespace Mimetic
