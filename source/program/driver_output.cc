#include <algorithm>
#include <cctype>

#include "advection/flow/coefficients.h"
#include "advection/releases/release_plan.h"
#include "advection/timeline.h"
#include "base/field_components.h"
#include "base/ranks.h"
#include "base/text.h"
#include "data_checks.h"
#include "driver.h"
#include "io/adjoint_parameters.h"
#include "measures.h"

// The members of Driver that write to the files and to the console.

namespace Mimetic
{
  ResultsLayout
  Driver::lay_out_results() const
  {
    ResultsLayout              layout;
    const CellComplex         &complex = mesh->complex();
    const ColumnComplex *const columns = as_columns(complex);
    const Globe               &globe   = mesh_input.globe;
    layout.form                        = discretization.form;
    layout.runs_backward               = span.runs_backward;
    layout.starts_anew   = solve.goal != Goal::evolution && step == 0;
    layout.first_time    = span.is_adjoint ? span.end_time : 0;
    layout.extra_columns = plugins->columns;
    std::vector<std::string> names =
                               component_names(layout.form, complex.dim, globe),
                             units(names.size(), output.field_units);
    for (const auto &tracer : parameters.named_sections("Tracers"))
      {
        layout.tracers.push_back(tracer.name);
        names.push_back(tracer.name);
        units.push_back(tracer.values.at("Units").text);
      }

    const std::vector<Tracer> &tracers = data.problem.tracers;
    for (std::size_t k = 0; k <= tracers.size() && span.is_adjoint; ++k)
      names.push_back(layout.tracers.emplace_back(footprint_name(names[k])));
    // Those of the forward fields do not hold for their sensitivities.
    if (span.is_adjoint)
      units.assign(names.size(), "");
    for (unsigned int field = 0; field <= tracers.size() && !span.is_adjoint;
         ++field)
      if (fate_of(data.problem, field).deposits())
        layout.depositing.push_back(field);

    layout.station_columns =
      station_columns(output.stations, names, complex.dim, globe);
    if (!output.stations.empty() && columns != nullptr)
      layout.column_stations.emplace(output.stations, *columns);
    else if (!output.stations.empty())
      layout.stations.emplace(output.stations, layout.form, globe, complex);

    for (const Region &region : output.regions)
      {
        for (const std::string &name : names)
          layout.region_columns.push_back(region.name + '.' + name);
        for (const unsigned int field : layout.depositing)
          layout.region_columns.push_back(region.name + '.' + names[field] +
                                          "_deposited");
      }
    if (!output.regions.empty())
      layout.regions.emplace(output.regions,
                             Setting{globe, span.runs_backward},
                             complex);

    if (!output.writes_netcdf || output.field_interval == 0)
      return layout;
    if (columns != nullptr)
      layout.model_cells.emplace(
        *columns, names, units, data.start, layout.depositing);
    else
      layout.regular_cells.emplace(
        NetcdfSeries::Layout{grid_around(mesh_input.description,
                                         globe,
                                         complex,
                                         adaptivity.refinements,
                                         output.grid_size),
                             names,
                             units,
                             data.start,
                             layout.depositing});
    return layout;
  }

  void
  Driver::output_diagnostics()
  {
    const Stopwatch watch;
    Diagnostics    &row = summary.diagnostics;
    row.step            = step;
    row.time            = present_time();
    row.iterations      = iterations;
    transport->check();
    measure_fields(mesh->complex(), data, *transport, row);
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
    if (!data.data_times.empty())
      record.data_times = data.data_times;
    results->write_checkpoint(record, *mesh, *transport, solve_memory);
    saved_step     = step;
    saving_seconds = watch.seconds();
    summary.checkpoint_seconds += saving_seconds;
  }

  void
  Driver::output_snapshot(const double time)
  {
    const Stopwatch watch;
    results->write_field(time, mesh->complex(), data.problem, *transport);
    summary.field_seconds += watch.seconds();
  }

  void
  Driver::output_results()
  {
    const bool is_end = step == 0 || steps.time(step) >= span.end_time;
    const auto is_due = [&](const unsigned int interval) {
      return interval > 0 && step % interval == 0;
    };
    if (is_end || is_due(output.diagnostics_interval))
      output_diagnostics();
    for (const std::string &warning : transport->take_warnings())
      console.warn(warning);

    if (const double time = present_time();
        output.field_interval > 0 &&
        (is_end ||
         (step > summary.first_step && snapshot_times().contains(time))))
      output_snapshot(time);

    if (is_due(output.checkpoint_interval) ||
        (is_end && (output.checkpoint_interval > 0 || resume)))
      output_checkpoint();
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
    if (const std::size_t n = parameters["Tracers/Names"].names().size(); n > 0)
      console.say("Tracers:  " + std::to_string(n) + ", each a " +
                  parameters["Tracers/Kind"].canonical());
    if (data.problem.releases)
      console.say("Releases: " +
                  std::to_string(data.problem.releases->releases.size()));
    if (solve.goal == Goal::evolution)
      console.say("Method:   " + transport->description());
    else
      describe_solve();
    if (span.is_adjoint)
      describe_adjoint();
    const ColumnComplex *const columns = as_columns(mesh->complex());
    if (columns != nullptr && columns->strips.open_end)
      console.say(std::string("Levels:   open at the ") +
                  (columns->strips.open_end == top_id ? "top" : "bottom") +
                  ", where the files have not all of the model's");
    if (columns != nullptr && columns->flow.largest_correction > 1e-5)
      console.say("Fluxes:   changed by " +
                  format_number(100 * columns->flow.largest_correction, 2) +
                  "% in the first records, to agree with the volumes");
    const bool follows =
      !span.step_size && !keeps_steps_equal && changes_in_time(data.problem);
    if (solve.goal == Goal::evolution)
      console.say(
        "Time:     " + count(expected_last_step() - step, "step") + " of " +
        format_number(steps.step_size, 6) + " from t = " +
        format_number(shown_time(present_time(), span.runs_backward), 10) +
        " to " +
        format_number(shown_time(span.is_adjoint ? 0 : span.end_time,
                                 span.runs_backward),
                      10) +
        (follows ? ", at first: they follow the flow and the data" : ""));
    console.say(
      "Output:   " + output.directory.string() +
      (checkpoint ? ", resumed at step " + std::to_string(step) : ""));
  }

  void
  Driver::announce_method()
  {
    summary.method = transport->description();
    if (named_methods.insert(summary.method).second)
      console.say("Method:   now " + summary.method);
  }

  void
  Driver::warn_of_likely_mistakes() const
  {
    if (expected_last_step() - step >= 100'000'000)
      console.warn("The run takes " +
                   format_number(double(expected_last_step() - step), 3) +
                   " steps. Check Time/End time, and that the mesh and the "
                   "velocity have the same units.");

    // A formula without any name is zero on purpose, and one with t may be.
    const Value formula = parameters["Problem/Initial condition"];
    const bool  has_names =
      std::any_of(formula.text.begin(),
                  formula.text.end(),
                  [](const unsigned char c) { return std::isalpha(c) != 0; });
    if (step == 0 && has_names &&
        !(span.is_adjoint && read_receptor(parameters)) &&
        !data.initial_condition.depends_on_time &&
        (transport->columns() != nullptr ?
           largest_value(transport->columns()->measure(0).range) :
           transport->state().linfty_norm()) < 1e-30)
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
    summary.time      = shown_time(present_time(), span.runs_backward);
    summary.step_size = steps.step_size;
    summary.warnings  = console.warnings();
    if (this_rank(communicator) == 0)
      replace_file(output.directory / "summary.json", summary.json());
  }
} // namespace Mimetic
