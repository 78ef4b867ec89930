#pragma once

#include <mimetic/advection/transport.h>

#include <optional>

#include "console.h"
#include "io/output_parameters.h"
#include "io/problem_parameters.h"
#include "mesh/mesh.h"
#include "output/checkpoint.h"
#include "output/diagnostics_table.h"
#include "output/field_series.h"
#include "output/output_directory.h"

namespace Mimetic
{
  /// Throws an InputError if a new run could not use its directory. Collective.
  void
  check_directory(const OutputParameters &output, MPI_Comm communicator);

  /**
   * Takes the directory for a new run on the first rank, and deals with earlier
   * results there as the user chose. Collective.
   */
  std::unique_ptr<OutputDirectory>
  take_directory(const OutputParameters &output,
                 MPI_Comm                communicator,
                 Console                &console);

  /// The files that grow during a run. All members are collective.
  class Results
  {
  public:
    /**
     * Starts the files, or takes them back to where they were at the checkpoint
     * that is @p resumed.
     */
    Results(OutputParameters                output,
            const std::string              &parameter_text,
            const std::vector<std::string> &extra_columns,
            const Checkpoint               *resumed,
            MPI_Comm                        communicator,
            Console                        &console);

    /// Completes a @p row with the measures of the transported form.
    void
    measure(const CellComplex       &complex,
            const ProblemParameters &data,
            const Transport         &transport,
            Diagnostics             &row);

    /// Appends a row to diagnostics.csv. One that is not finite ends the run.
    void
    write_row(const Diagnostics &row);

    /// Adds a snapshot to solution.pvd.
    void
    write_field(double             time,
                const CellComplex &complex,
                Form               form,
                const Cochain     &state);

    /// Saves a @p run, with the state of these files, after they are on disk.
    void
    write_checkpoint(RunRecord      run,
                     const Mesh    &mesh,
                     Form           form,
                     const Cochain &state);

    /// Whether the last row is of this @p step.
    bool
    has_row(const std::uint64_t step) const
    {
      return last_row == step;
    }

    /// Whether the last snapshot is of this @p time.
    bool
    has_field(double time) const;

  private:
    const Cochain &
    volumes_of(const CellComplex &complex);

    OutputParameters                  output;
    MPI_Comm                          communicator;
    std::unique_ptr<OutputDirectory>  directory;
    std::unique_ptr<DiagnosticsTable> table;
    std::unique_ptr<FieldSeries>      fields;
    std::optional<std::uint64_t>      last_row;
    /// The sub-cell volumes of the latest complex.
    std::shared_ptr<const Cochain> volumes;
  };
} // namespace Mimetic
