#include "results.h"

#include <algorithm>
#include <cmath>

#include "advection/limiter/limiter.h"
#include "base/ranks.h"
#include "forms/shared_volumes.h"
#include "output/format.h"
#include "output/regrid.h"
#include "resume.h"
#include "shown_fields.h"

namespace Mimetic
{
  namespace
  {
    /// The limiter's bounds on the form and on each tracer. Collective.
    std::vector<Bounds>
    bounds_of_fields(const Transport &transport)
    {
      const Transport::History history = transport.history();
      std::vector<Bounds>      all{history.bounds};
      for (const Transport::TracerHistory &tracer : history.tracers)
        all.push_back(tracer.bounds);
      return all;
    }
  } // namespace

  void
  check_directory(const OutputParameters &output, MPI_Comm communicator)
  {
    on_first_rank(communicator, [&] {
      OutputDirectory::check_usable(output.directory);
      if (output.earlier_results == EarlierResults::refuse &&
          OutputDirectory::has_results(output.directory))
        throw InputError("Output/Directory: \"" + output.directory.string() +
                         "\" holds earlier results. Choose another directory, "
                         "or use --resume or --overwrite.");
    });
  }

  std::unique_ptr<OutputDirectory>
  take_directory(const OutputParameters &output,
                 MPI_Comm                communicator,
                 Console                &console)
  {
    check_directory(output, communicator);
    std::unique_ptr<OutputDirectory> directory;
    on_first_rank(communicator, [&] {
      directory = std::make_unique<OutputDirectory>(output.directory);
      if (!OutputDirectory::has_results(output.directory))
        return;
      if (output.earlier_results == EarlierResults::overwrite)
        directory->begin_replacing();
      else
        console.say("Moved the earlier results to \"" +
                    directory->move_results_aside().string() + "\".");
    });
    return directory;
  }

  bool
  settle_directory(OutputDirectory      *directory,
                   const std::exception *failure,
                   const bool            has_progress,
                   Console              &console)
  {
    if (directory == nullptr || directory->replaced().empty())
      return true;
    const std::filesystem::path folder = directory->replaced();
    if (dynamic_cast<const InputError *>(failure) == nullptr)
      {
        directory->delete_replaced();
        console.say("Deleted the earlier results in \"" +
                    folder.parent_path().string() + "\".");
      }
    else if (has_progress)
      console.say("Moved the earlier results to \"" + folder.string() + "\".");
    else
      return !directory->restore_replaced();
    return true;
  }

  Results::Results(OutputParameters   output_parameters,
                   const std::string &parameter_text,
                   ResultsLayout      results_layout,
                   const Checkpoint  *resumed,
                   MPI_Comm           communicator,
                   Console           &console)
    : output(std::move(output_parameters))
    , layout(std::move(results_layout))
    , communicator(communicator)
  {
    std::vector<double>   snapshot_times;
    std::optional<double> time;
    if (resumed == nullptr)
      directory = take_directory(output, communicator, console);
    else
      on_first_rank(communicator, [&] {
        directory = std::make_unique<OutputDirectory>(output.directory);
      });
    if (resumed != nullptr && !layout->starts_anew)
      {
        const RunRecord &run = resumed->manifest.run;
        last_row             = run.last_row;
        snapshot_times       = run.snapshot_times;
        time                 = saved_steps(run).time(run.step);
      }

    on_first_rank(communicator, [&] {
      open_files(time, console);
      for (const char *name : {"summary.json", "modes.csv", "onset.csv"})
        std::filesystem::remove(output.directory / name);
      replace_file(output.directory / "parameters.prm", parameter_text);
    });
    if (resumed != nullptr)
      resumed->set_damaged_aside();
    fields = std::make_unique<FieldSeries>(output.directory,
                                           communicator,
                                           snapshot_times);
  }

  void
  Results::open_files(const std::optional<double> resumed, Console &console)
  {
    const auto kept_step =
      last_row ? std::optional(double(*last_row)) : std::nullopt;
    std::vector<std::string> columns      = layout->extra_columns;
    const bool               has_deposits = !layout->depositing.empty();
    for (const std::string &column :
         tracer_columns(layout->tracers, has_deposits))
      columns.push_back(column);
    const std::filesystem::path path = output.directory / "diagnostics.csv",
                                station_path =
                                  output.directory / "stations.csv";
    const std::string header = diagnostics_header(columns, has_deposits),
                      station_header =
                        "time," + join(layout->station_columns, ",");
    const bool has_stations = !layout->station_columns.empty();
    if (resumed)
      TableFile::check(path, header);
    if (resumed && has_stations)
      TableFile::check(station_path, station_header);
    if (resumed && layout->regions)
      RegionTables::check(output.directory, layout->region_columns);
    if (layout->regular_cells || layout->model_cells)
      records = {output.directory / "fields.nc"};
    if (records && resumed && exists(records->path))
      {
        if (layout->model_cells)
          layout->model_cells->check_grid(*records);
        else
          layout->regular_cells->reopen(*records);
        records->keep_until(*resumed, layout->first_time);
      }

    table               = std::make_unique<TableFile>(path, header, kept_step);
    const bool is_whole = table->last_kept(0) == kept_step;
    if (!is_whole)
      console.warn("diagnostics.csv has lost rows from before the checkpoint.");
    const std::optional<double> kept_time =
      resumed && is_whole ?
        std::abs(table->last_kept(1).value_or(layout->first_time) -
                 layout->first_time) :
        resumed;
    if (has_stations)
      station_table = std::make_unique<TableFile>(station_path,
                                                  station_header,
                                                  kept_time,
                                                  layout->first_time);
    if (layout->regions)
      region_tables.emplace(output.directory,
                            layout->region_columns,
                            kept_time,
                            layout->first_time);
  }

  void
  Results::write_regions(const Diagnostics &row,
                         const double       time,
                         const CellComplex &complex,
                         const Transport   &transport)
  {
    const std::vector<double> masses =
      layout->regions->masses(complex, transport, time);
    const Transport::History history = transport.history();
    std::vector<double>      thresholds(masses.size());
    for (std::size_t c = 0; c < masses.size(); ++c)
      {
        const std::size_t n_fields = 1 + row.tracers.size(),
                          place    = c % (n_fields + layout->depositing.size()),
                          field    = place < n_fields ?
                                       place :
                                       layout->depositing[place - n_fields];
        const Measures &of         = field == 0 ? row : row.tracers[field - 1];
        const Budget   &budget =
          field == 0 ? history.budget : history.tracers[field - 1].budget;
        thresholds[c] =
          output.arrival_threshold *
          std::abs(of.mass.value_or(0) + budget.left + budget.deposited);
      }
    on_first_rank(communicator,
                  [&] { region_tables->append(row.time, masses, thresholds); });
  }

  void
  Results::write_row(Diagnostics        row,
                     const CellComplex &complex,
                     const Problem     &problem,
                     const Transport   &transport)
  {
    const double time = row.time;
    row.time          = shown_time(time, layout->runs_backward);
    std::vector<double> values;
    std::vector<Bounds> bounds;
    if (layout->stations)
      values = layout->stations->values(
        complex, ShownFields(complex, problem, transport, false).forms);
    if (layout->column_stations)
      values = layout->column_stations->values(*transport.columns());
    if (!values.empty())
      bounds = bounds_of_fields(transport);
    for (std::size_t i = 0; i < values.size(); ++i)
      {
        // The polynomial can overshoot the means that a limiter holds.
        const std::size_t field = i % bounds.size();
        const Measures   &of    = field == 0 ? row : row.tracers[field - 1];
        if (bounds[field].upper)
          values[i] = std::clamp(values[i],
                                 of.min.value_or(values[i]),
                                 of.max.value_or(values[i]));
        else if (is_limited_by(bounds[field]))
          values[i] = std::max(values[i], 0.);
      }
    on_first_rank(communicator, [&] {
      if (!std::isfinite(row.l2_norm.value_or(0)))
        throw RunError("The solution is no longer finite at t = " +
                       format_number(row.time, 6) +
                       ". Leave Time/Step size and Discretization/Interior "
                       "product at their defaults, which are stable.");
      table->append(diagnostics_line(row));
      std::string line = format_number(row.time, 17);
      for (const double value : values)
        line += ',' + format_number(value, 17);
      if (station_table)
        station_table->append(line);
    });
    if (layout->regions)
      write_regions(row, time, complex, transport);
    last_row = row.step;
  }

  void
  Results::write_field(const double       time,
                       const CellComplex &complex,
                       const Problem     &problem,
                       const Transport   &transport)
  {
    const auto is_new = [&](const double last) {
      return std::abs(last - layout->first_time) <
             std::abs(time - layout->first_time) * (1 - 2e-15);
    };
    const double              stamp  = shown_time(time, layout->runs_backward);
    const std::vector<Bounds> bounds = bounds_of_fields(transport);
    const bool                is_limited =
      std::any_of(bounds.begin(), bounds.end(), is_limited_by);
    const bool has_means = output.field_values == FieldValues::sub_cell_means ||
                           (output.field_values == FieldValues::automatic &&
                            (is_limited || transport.columns() != nullptr));
    if (output.writes_vtu &&
        (fields->times().empty() || is_new(fields->times().back())))
      {
        const ShownFields shown(complex, problem, transport, has_means);
        if (has_means)
          fields->add_means(stamp,
                            complex,
                            shown.forms,
                            *shared_volumes(complex));
        else
          fields->add_field(
            stamp, complex, layout->form, shown.forms, output.field_degree);
      }
    const bool is_due =
      records && (!records->last_time || is_new(*records->last_time));
    if (over_ranks(MPI_MAX, is_due, communicator) == 0)
      return;
    if (layout->model_cells)
      return layout->model_cells->append(records ? &*records : nullptr,
                                         stamp,
                                         *transport.columns(),
                                         transport.deposits());
    const bool          bounded = has_means || is_limited;
    const ShownFields   shown(complex, problem, transport, bounded);
    std::vector<double> sums = regrid(complex,
                                      layout->form,
                                      shown.forms,
                                      layout->regular_cells->layout.grid,
                                      bounded);
    std::vector<double> deposited;
    if (!layout->depositing.empty())
      {
        const std::vector<Cochain> deposits = transport.deposits();
        std::vector<NamedForm>     forms;
        forms.reserve(layout->depositing.size());
        for (const unsigned int field : layout->depositing)
          forms.push_back({"", &deposits[field]});
        deposited = regrid(complex,
                           layout->form,
                           forms,
                           layout->regular_cells->layout.grid,
                           true);
      }
    on_first_rank(communicator, [&] {
      layout->regular_cells->append(*records,
                                    stamp,
                                    std::move(sums),
                                    deposited);
    });
  }

  void
  Results::write_checkpoint(RunRecord          run,
                            const Mesh        &mesh,
                            const Transport   &transport,
                            const SolveMemory &memory)
  {
    fields->sync();
    on_first_rank(communicator, [&] {
      table->sync();
      if (station_table)
        station_table->sync();
      if (region_tables)
        region_tables->sync();
      if (records && records->last_time)
        sync_path(output.directory / "fields.nc");
    });
    run.last_row       = last_row.value_or(0);
    run.snapshot_times = fields->times();
    std::vector<const Cochain *> states{&transport.state()};
    for (const Cochain &tracer : transport.tracers())
      states.push_back(&tracer);
    const std::vector<Cochain> deposits = transport.deposits();
    for (const unsigned int field : layout->depositing)
      states.push_back(&deposits[field]);
    if (!layout->depositing.empty())
      run.n_deposits = layout->depositing.size();
    for (const Cochain &form : memory.forms)
      states.push_back(&form);
    if (!memory.notes.empty())
      {
        run.solve_notes   = memory.notes;
        run.n_solve_forms = memory.forms.size();
      }
    Mimetic::write_checkpoint(output.directory,
                              run,
                              mesh,
                              form_degree(layout->form, mesh.complex().dim),
                              states);
    has_progress = run.step > 0;
  }
} // namespace Mimetic
