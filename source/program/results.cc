#include "results.h"

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <cmath>

#include "base/ranks.h"
#include "forms/shared_volumes.h"
#include "output/format.h"

namespace Mimetic
{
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
        {
          directory->remove_results();
          console.say("Deleted the earlier results in \"" +
                      output.directory.string() + "\".");
        }
      else
        console.say("Moved the earlier results to \"" +
                    directory->move_results_aside().string() + "\".");
    });
    return directory;
  }

  Results::Results(OutputParameters                output_parameters,
                   const std::string              &parameter_text,
                   const std::vector<std::string> &extra_columns,
                   const Checkpoint               *resumed,
                   MPI_Comm                        communicator,
                   Console                        &console)
    : output(std::move(output_parameters))
    , communicator(communicator)
  {
    std::vector<double> snapshot_times;
    if (resumed == nullptr)
      directory = take_directory(output, communicator, console);
    else
      {
        on_first_rank(communicator, [&] {
          directory = std::make_unique<OutputDirectory>(output.directory);
          std::filesystem::remove(output.directory / "summary.json");
        });
        resumed->set_damaged_aside();
        last_row       = resumed->manifest.run.last_row;
        snapshot_times = resumed->manifest.run.snapshot_times;
      }

    on_first_rank(communicator, [&] {
      table =
        std::make_unique<DiagnosticsTable>(output.directory / "diagnostics.csv",
                                           last_row,
                                           extra_columns);
      if (table->last_kept_step() != last_row)
        console.warn(
          "diagnostics.csv has lost rows from before the checkpoint.");
      replace_file(output.directory / "parameters.prm", parameter_text);
    });
    fields = std::make_unique<FieldSeries>(output.directory,
                                           communicator,
                                           snapshot_times);
  }

  const Cochain &
  Results::volumes_of(const CellComplex &complex)
  {
    volumes = shared_volumes(complex);
    return *volumes;
  }

  void
  Results::measure(const CellComplex       &complex,
                   const ProblemParameters &data,
                   const Transport         &transport,
                   Diagnostics             &row)
  {
    const Form         form  = data.problem.form;
    const unsigned int k     = form_degree(form, complex.dim);
    const Cochain     &state = transport.state();

    row.unknowns = complex.space(k).n_unknowns;
    row.l2_norm  = transport.l2_norm();
    if (data.exact_solution)
      {
        const Norms errors =
          error_norms(complex, form, state, data.exact_solution, row.time);
        row.l1_error = errors.l1;
        row.l2_error = errors.l2;
      }
    if (form == Form::scalar || form == Form::density)
      {
        const Range range = form == Form::scalar ?
                              nodal_range(complex, state) :
                              mean_range(state, volumes_of(complex));
        row.mass          = mass(complex, form, state);
        row.min           = range.min;
        row.max           = range.max;
      }
    if (k < complex.dim)
      row.d_norm = exterior_derivative(complex, k, state).linfty_norm();
    if (form == Form::density)
      {
        const Budget budget = transport.history().budget;
        row.mass_entered    = budget.entered;
        row.mass_left       = budget.left;
        row.mass_produced   = budget.produced;
      }
  }

  void
  Results::write_row(const Diagnostics &row)
  {
    on_first_rank(communicator, [&] {
      if (!std::isfinite(row.l2_norm.value_or(0)))
        throw RunError(
          "The solution is no longer finite at t = " +
          format_number(row.time, 6) +
          ". Use a shorter step, or the central or upwind interior product.");
      table->append(row);
    });
    last_row = row.step;
  }

  bool
  Results::has_field(const double time) const
  {
    return !fields->times().empty() &&
           fields->times().back() >= time * (1 - 2e-15);
  }

  void
  Results::write_field(const double       time,
                       const CellComplex &complex,
                       const Form         form,
                       const Cochain     &state)
  {
    if (output.field_values == FieldValues::sub_cell_means)
      fields->add_means(time, complex, state, volumes_of(complex));
    else
      fields->add_field(time, complex, form, state, output.field_degree);
  }

  void
  Results::write_checkpoint(RunRecord      run,
                            const Mesh    &mesh,
                            const Form     form,
                            const Cochain &state)
  {
    fields->sync();
    on_first_rank(communicator, [&] { table->sync(); });
    run.last_row       = last_row.value_or(0);
    run.snapshot_times = fields->times();
    Mimetic::write_checkpoint(output.directory,
                              run,
                              mesh,
                              form_degree(form, mesh.complex().dim),
                              state);
  }
} // namespace Mimetic
