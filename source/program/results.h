#pragma once

#include <mimetic/advection/transport.h>

#include <optional>

#include "console.h"
#include "io/output_parameters.h"
#include "io/problem_parameters.h"
#include "mesh/mesh.h"
#include "output/checkpoint.h"
#include "output/column_stations.h"
#include "output/diagnostics_table.h"
#include "output/field_series.h"
#include "output/model_series.h"
#include "output/netcdf_series.h"
#include "output/output_directory.h"
#include "output/region_tables.h"
#include "output/regions.h"
#include "output/stations.h"
#include "output/table_file.h"
#include "solve_memory.h"

namespace Mimetic
{
  /// Throws an InputError if a new run could not use its directory. Collective.
  void
  check_directory(const OutputParameters &output, MPI_Comm communicator);

  /**
   * Takes the directory for a new run on the first rank, and moves earlier
   * results there aside, if the user allows that. Collective.
   */
  std::unique_ptr<OutputDirectory>
  take_directory(const OutputParameters &output,
                 MPI_Comm                communicator,
                 Console                &console);

  /**
   * Ends a run in a @p directory, which is null on other ranks. Results that it
   * overwrites are deleted now, unless bad input is its @p failure. Then they
   * come back, and it returns false; or they stay aside, if the run @p
   * has_progress that is worth keeping too. It does not communicate.
   */
  bool
  settle_directory(OutputDirectory      *directory,
                   const std::exception *failure,
                   bool                  has_progress,
                   Console              &console);

  /// The time as the user counts it, after this much has @p elapsed.
  inline double
  shown_time(const double elapsed, const bool runs_backward)
  {
    return runs_backward ? 0 - elapsed : elapsed;
  }

  /// What the files of a run hold, beyond what its keys say.
  struct ResultsLayout
  {
    Form form = Form::density;
    /// Whether the files have minus the times that Results is given.
    bool runs_backward = false;
    /// The time that the run starts from. An adjoint's times fall from there.
    double first_time = 0;
    /// Whether a checkpoint is of a solve, which has written no results yet.
    bool starts_anew = false;
    /// The fields that may be deposited, where 0 is the form.
    std::vector<unsigned int> depositing;
    /// The columns that plugins add to diagnostics.csv.
    std::vector<std::string> extra_columns;
    /// The names of the tracers, and the columns of stations.csv.
    std::vector<std::string> tracers, station_columns;
    /// One of the two, if there is a fields.nc.
    std::optional<NetcdfSeries> regular_cells;
    std::optional<ModelSeries>  model_cells;
    /// One of the two, if there are stations.
    std::optional<StationSampler> stations;
    std::optional<ColumnStations> column_stations;
    /// If there are regions, and the columns of regions.csv.
    std::optional<RegionSums> regions;
    std::vector<std::string>  region_columns;
  };

  /// The files that grow during a run. All members are collective.
  class Results
  {
  public:
    /**
     * Starts the files, or takes them back to where they were at the checkpoint
     * that is @p resumed.
     */
    Results(OutputParameters   output,
            const std::string &parameter_text,
            ResultsLayout      layout,
            const Checkpoint  *resumed,
            MPI_Comm           communicator,
            Console           &console);

    /// Goes on with the same files, from the cells of the @p next layout.
    void
    move_to(ResultsLayout next)
    {
      layout.emplace(std::move(next));
    }

    /// Appends a row to diagnostics.csv and the other tables. One that is not
    /// finite ends the run.
    void
    write_row(Diagnostics        row,
              const CellComplex &complex,
              const Problem     &problem,
              const Transport   &transport);

    /// Adds a snapshot to those of solution.pvd and fields.nc that lack it.
    void
    write_field(double             time,
                const CellComplex &complex,
                const Problem     &problem,
                const Transport   &transport);

    /// Saves a @p run, with the state of these files, after they are on disk.
    void
    write_checkpoint(RunRecord          run,
                     const Mesh        &mesh,
                     const Transport   &transport,
                     const SolveMemory &memory);

    /// settle_directory() for this run. It does not communicate.
    bool
    settle(const std::exception *failure, Console &console)
    {
      return settle_directory(directory.get(), failure, has_progress, console);
    }

    /// Whether the last row is of this @p step.
    bool
    has_row(const std::uint64_t step) const
    {
      return last_row == step;
    }

  private:
    /// Opens the files that the first rank writes alone. A run that goes on
    /// from a checkpoint passes the time that has elapsed when it is @p
    /// resumed. If one of them is refused, none has changed.
    void
    open_files(std::optional<double> resumed, Console &console);

    /// Appends to regions.csv and arrivals.csv, at a @p time of the run's
    /// clock.
    void
    write_regions(const Diagnostics &row,
                  double             time,
                  const CellComplex &complex,
                  const Transport   &transport);

    OutputParameters                 output;
    std::optional<ResultsLayout>     layout;
    MPI_Comm                         communicator;
    std::unique_ptr<OutputDirectory> directory;
    std::unique_ptr<TableFile>       table, station_table;
    std::optional<RegionTables>      region_tables;
    std::optional<RecordFile>        records;
    std::unique_ptr<FieldSeries>     fields;
    std::optional<std::uint64_t>     last_row;
    /// Whether a checkpoint after the start has been written.
    bool has_progress = false;
  };
} // namespace Mimetic
