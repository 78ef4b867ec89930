#include "driver.h"

#include <algorithm>
#include <utility>

#include "advection/density/density_stepper.h"
#include "advection/feedback.h"
#include "advection/products/equation.h"
#include "advection/velocities/courant.h"
#include "base/ranks.h"
#include "data_checks.h"
#include "io/data_parameters.h"
#include "io/tracer_parameters.h"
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
  {}

  void
  Driver::read_parameters()
  {
    collectively(communicator, [&] {
      adaptivity     = read_adaptivity(parameters);
      discretization = read_discretization(parameters);
      scheme         = read_scheme(parameters);
      span           = read_time(parameters);
      output         = read_output(parameters);
      check_tracer_keys(parameters);
      for (const auto &tracer : parameters.named_sections("Tracers"))
        {
          layout.tracers.push_back(tracer.name);
          layout.tracer_units.push_back(tracer.values.at("Units").text);
        }
      plugins = std::make_unique<PluginSet>(parameters, data);
      if (span.step_size)
        steps = TimeGrid(*span.step_size, span.end_time);
    });
    if (!resume)
      {
        check_directory(output, communicator);
        return;
      }

    checkpoint = std::make_unique<Checkpoint>(output.directory, communicator);
    if (!checkpoint->damage.empty())
      console.warn(checkpoint->damage + "The previous one is used.");
    const RunRecord &saved = checkpoint->manifest.run;
    collectively(communicator, [&] {
      for (const std::string &notice : check_changes(parameters, saved))
        console.say(notice);
    });
    steps      = TimeGrid(saved.step_size,
                     saved.end_time,
                     saved.origin,
                     saved.origin_step);
    step       = saved.step;
    iterations = saved.iterations;
    saved_step = step;
  }

  void
  Driver::check_memory() const
  {
    check_fits(estimate_demand(survey), output.memory_limit, communicator);
  }

  void
  Driver::make_grid()
  {
    collectively(communicator, [&] {
      mesh_input = read_mesh(parameters);
      survey     = {mesh_input.survey,
                    survey_problem(parameters,
                               {mesh_input.survey.dim,
                                    mesh_input.survey.spacedim,
                                    {},
                                    mesh_input.globe}),
                    discretization,
                    scheme,
                    rank_count(communicator),
                    adaptivity.refinements > 0};
    });
    check_memory();

    mesh = make_mesh(without_land(parameters, mesh_input, communicator),
                     discretization.degree,
                     communicator);
    for (const std::string &notice : mesh->notices())
      console.say(notice);
    for (const std::string &warning : mesh->warnings())
      console.warn(warning);

    if (output.writes_netcdf && output.field_interval > 0)
      layout.grid = grid_around(mesh_input.description,
                                mesh_input.globe,
                                mesh->complex(),
                                adaptivity.refinements,
                                output.grid_size);
    if (!output.stations.empty())
      layout.stations.emplace(output.stations,
                              discretization.form,
                              mesh_input.globe,
                              mesh->complex(),
                              layout.tracers);

    if (!checkpoint)
      return;
    if (mesh->fingerprint() != checkpoint->manifest.run.mesh_fingerprint)
      throw everywhere(InputError(
        std::string(has_land(parameters) ? "Problem/Velocity file" :
                                           "Mesh/File name") +
        ": the mesh is not that of the checkpoint. Resume with "
        "the files that the run began with, or start again without --resume."));
    checkpoint->restore_cells(*mesh);
  }

  std::shared_ptr<const Velocity>
  Driver::present_velocity() const
  {
    if (!data.problem.velocity_of_state)
      return data.problem.velocity;
    return data.problem.velocity_of_state(mesh->complex(),
                                          transport ? transport->state() :
                                                      pending_states[0],
                                          steps.time(step));
  }

  void
  Driver::setup_system()
  {
    const CellComplex &complex = mesh->complex();
    data                       = read_problem_and_data(
      parameters,
      mesh_input,
      *mesh,
      {[this](const std::string &line) { console.say(line); },
                             [this](const std::string &warning) { console.warn(warning); }});

    pending_states = checkpoint ?
                       checkpoint->restore_states(
                         *mesh, form_degree(discretization.form, complex.dim)) :
                       adapt_to_initial_state(
                         *mesh,
                         discretization.form,
                         adaptivity,
                         [this](const CellComplex &cells) {
                           return plugins->initial_states(cells);
                         },
                         data.problem.tracer_kind);
    if (checkpoint)
      pending_history = checkpoint->manifest.run.history;
  }

  void
  Driver::assemble_system()
  {
    const CellComplex &complex = mesh->complex();
    plugins->install(complex, scheme);
    survey.mesh.n_cells = double(mesh->n_global_cells());
    survey.scheme       = scheme_in_effect(data.problem, scheme);
    if (const auto &velocity = data.problem.velocity;
        survey.problem.is_steady && !(velocity && velocity->is_steady()))
      {
        // The keys do not show what a plugin's velocity is like.
        survey.problem.is_steady = false;
        survey.problem.velocity_terms =
          velocity && velocity->has_fixed_shape() ? 1 : 0;
      }
    if (span.step_size && scheme.integrator == Integrator::gauss &&
        scheme.solver != Solver::direct && scheme.solver != Solver::krylov)
      survey.stiffness =
        *span.step_size * upwind_radius(complex.degree) / cell_crossing_time();
    check_memory();
    transport = std::make_unique<Transport>(complex, data.problem, scheme);
    std::vector<Cochain> tracers = std::exchange(pending_states, {});
    Cochain              state;
    state.swap(tracers[0]);
    for (std::size_t k = 1; k < tracers.size(); ++k)
      tracers[k - 1].swap(tracers[k]);
    tracers.pop_back();
    if (pending_history)
      transport->resume(state, tracers, steps.time(step), *pending_history);
    else
      transport->start(state, tracers);

    summary.cells = mesh->n_global_cells();
    summary.unknowns =
      complex.space(form_degree(discretization.form, complex.dim)).n_unknowns;
  }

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
  Driver::solve_time_step()
  {
    const Stopwatch watch;
    if (!span.step_size && !keeps_steps_equal)
      follow_flow();
    iterations = transport->step(steps.time(step), steps.size(step));
    ++step;
    summary.iterations += iterations;
    summary.mean_unknowns +=
      (double(summary.unknowns) - summary.mean_unknowns) /
      double(step - summary.first_step);
    summary.stepping_seconds += watch.seconds();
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
    // The margin keeps round-off, which depends on the ranks, out of the
    // result.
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

  void
  Driver::output_diagnostics()
  {
    const Stopwatch watch;
    Diagnostics    &row = summary.diagnostics;
    row.step            = step;
    row.time            = steps.time(step);
    row.iterations      = iterations;
    results->measure(mesh->complex(), data, *transport, row);
    row.extra = plugins->measure(*transport, row.time);
    if (!results->has_row(step))
      results->write_row(row, mesh->complex(), data.problem, *transport);
    summary.diagnostics_seconds += watch.seconds();
  }

  void
  Driver::output_checkpoint()
  {
    if (saved_step == step)
      return;
    const Stopwatch watch;
    RunRecord       record;
    record.step             = step;
    record.iterations       = iterations;
    record.step_size        = steps.step_size;
    record.end_time         = steps.end_time;
    record.origin           = steps.origin;
    record.origin_step      = steps.origin_step;
    record.history          = transport->history();
    record.mesh_fingerprint = mesh->fingerprint();
    record.parameters       = parameters.to_prm();
    results->write_checkpoint(record, *mesh, *transport);
    saved_step     = step;
    saving_seconds = watch.seconds();
    summary.checkpoint_seconds += saving_seconds;
  }

  void
  Driver::output_results()
  {
    const bool is_end = step == 0 || step == steps.last_step;
    const auto is_due = [&](const unsigned int interval) {
      return interval > 0 && step % interval == 0;
    };
    if (is_end || is_due(output.diagnostics_interval))
      output_diagnostics();
    for (const std::string &warning : transport->take_warnings())
      console.warn(warning);

    if (const double time = steps.time(step);
        output.field_interval > 0 &&
        (is_end || (step > summary.first_step &&
                    steps.reaches_multiple(step, output.field_interval))))
      {
        const Stopwatch watch;
        results->write_field(time, mesh->complex(), data.problem, *transport);
        summary.field_seconds += watch.seconds();
      }

    if (is_due(output.checkpoint_interval) ||
        (is_end && (output.checkpoint_interval > 0 || resume)))
      output_checkpoint();
  }

  std::string
  Driver::time_loop(StopRequest &stop)
  {
    stop.start_stepping(span.wall_time_limit);
    output_results();
    console.start_progress(step);
    while (step < steps.last_step)
      {
        refine_grid();
        solve_time_step();
        output_results();
        console.show_progress(step,
                              steps.last_step,
                              shown_time(steps.time(step), span.runs_backward));

        if (std::string reason = stop.poll(saving_seconds);
            !reason.empty() && step < steps.last_step)
          {
            // The row comes second: the unbroken run would not have had it.
            output_checkpoint();
            output_diagnostics();
            return reason;
          }
      }
    return {};
  }

  void
  Driver::describe() const
  {
    const auto count = [](const std::uint64_t n, const std::string &noun) {
      return std::to_string(n) + ' ' + noun + (n == 1 ? "" : "s");
    };
    console.say("Mesh:     " + count(summary.cells, "cell") + " on " +
                count(rank_count(communicator), "rank"));
    console.say("Form:     " + parameters["Discretization/Form"].canonical() +
                " of degree " + std::to_string(discretization.degree) + ", " +
                count(summary.unknowns, "unknown"));
    if (const std::size_t n = data.problem.tracers.size(); n > 0)
      console.say("Tracers:  " + std::to_string(n) + ", each a " +
                  parameters["Tracers/Kind"].canonical());
    console.say("Method:   " + transport->description());
    const bool follows = !span.step_size && !keeps_steps_equal &&
                         steps_follow_flow(data.problem, scheme);
    console.say(
      "Time:     " + count(steps.last_step - step, "step") + " of " +
      format_number(steps.step_size, 6) + " from t = " +
      format_number(shown_time(steps.time(step), span.runs_backward), 10) +
      " to " +
      format_number(shown_time(steps.end_time, span.runs_backward), 10) +
      (follows ? ", at first: they follow the speed of the flow" : ""));
    console.say(
      "Output:   " + output.directory.string() +
      (checkpoint ? ", resumed at step " + std::to_string(step) : ""));
  }

  void
  Driver::warn_of_absurdities() const
  {
    if (steps.last_step - step >= 100'000'000)
      console.warn("The run takes " +
                   format_number(double(steps.last_step - step), 3) +
                   " steps. Check Time/End time, and that the mesh and the "
                   "velocity have the same units.");
    if (output.writes_netcdf && output.field_interval == 0)
      console.warn(
        "Output/Field format has no effect while Output/Field interval is 0.");

    // A formula without any name is zero on purpose, and one with t may be.
    const Value formula = parameters["Problem/Initial condition"];
    const bool  has_names =
      std::any_of(formula.text.begin(),
                  formula.text.end(),
                  [](const unsigned char c) { return std::isalpha(c) != 0; });
    if (step == 0 && has_names && !data.initial_condition.depends_on_time &&
        transport->state().linfty_norm() < 1e-30)
      console.warn(
        formula.origin() + " is zero on the whole mesh." +
        (mesh_input.globe.on_sphere ?
           " lon and lat are in radians; lon_deg and lat_deg are in degrees." :
           "") +
        " Check where it lies, and that the cells resolve it.");

    // The tails of a bump may differ between the two ends.
    const MeshDescription &shape = mesh_input.description;
    const bool             may_be_periodic =
      shape.periodic != std::array<bool, 3>{} ||
      (!shape.file_name.empty() && shape.use_file_periodicity &&
       mesh->complex().dim == mesh->complex().spacedim);
    if (step == 0 && data.initial_potential && may_be_periodic &&
        potential_mismatch(mesh->complex(), data) >
          1e-4 * transport->state().linfty_norm())
      console.warn(parameters["Problem/Initial potential"].origin() +
                   " jumps where the mesh is joined, which puts a sheet of "
                   "field there. Make it periodic, or give the field itself "
                   "as Problem/Initial condition.");
  }

  void
  Driver::write_summary()
  {
    summary.ranks     = rank_count(communicator);
    summary.steps     = step;
    summary.time      = shown_time(steps.time(step), span.runs_backward);
    summary.step_size = steps.step_size;
    summary.warnings  = console.warnings();
    if (this_rank(communicator) == 0)
      replace_file(output.directory / "summary.json", summary.json());
  }

  void
  Driver::prepare()
  {
    read_parameters();
    make_grid();
    setup_system();
    assemble_system();
    if (!checkpoint || !keeps_steps(parameters, checkpoint->manifest.run))
      choose_steps();
    for (const std::string &warning : transport->take_warnings())
      console.warn(warning);
    describe();
    warn_of_absurdities();
  }

  Summary
  Driver::run()
  {
    const Stopwatch watch;
    StopRequest     stop(communicator);
    prepare();
    layout.form          = discretization.form;
    layout.is_limited    = scheme.bounds.has_value();
    layout.runs_backward = span.runs_backward;
    layout.extra_columns = plugins->columns;
    layout.start         = data.start;
    results              = std::make_unique<Results>(output,
                                        parameters.to_prm(),
                                        layout,
                                        checkpoint.get(),
                                        communicator,
                                        console);
    checkpoint.reset();
    summary.method        = transport->description();
    summary.first_step    = step;
    summary.mean_unknowns = double(summary.unknowns);
    summary.setup_seconds = watch.seconds();

    try
      {
        summary.reason = time_loop(stop);
      }
    catch (const std::exception &error)
      {
        summary.status = "failed";
        summary.reason = error.what();
        try
          {
            write_summary();
          }
        catch (const RunError &)
          {
            // The first failure is the one to report.
          }
        throw;
      }

    for (double *seconds : {&summary.setup_seconds,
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
    collectively(communicator, [&] { write_summary(); });
    results.reset();

    console.say(summary.report());
    if (!summary.reason.empty())
      console.say("Stopped by " + summary.reason +
                  ", with a checkpoint. Add --resume to the command to go on.");
    return summary;
  }

  void
  Driver::validate()
  {
    prepare();
    for (const double time : {steps.time(step), span.end_time})
      check_data(mesh->complex(), data, *present_velocity(), time);
    for (const auto &term : data.problem.terms)
      term(mesh->complex(), transport->state(), steps.time(step));
    plugins->measure(*transport, steps.time(step));
    console.say("Memory:   about " +
                format_bytes(estimate_demand(survey).bytes) +
                " on all ranks together");
    console.say("The input is valid.");
  }
} // namespace Mimetic
