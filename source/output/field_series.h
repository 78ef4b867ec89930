#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <filesystem>
#include <vector>

#include "vtu_file.h"

namespace Mimetic
{
  /// solution.pvd and the files that it lists. All members are collective.
  class FieldSeries
  {
  public:
    /**
     * Continues after the snapshots at @p times, and deletes those that an
     * interrupted run left behind them.
     */
    FieldSeries(std::filesystem::path directory,
                MPI_Comm              communicator,
                std::vector<double>   times = {});

    /// Adds a form as Lagrange cells. A @p degree of zero chooses one.
    void
    add_field(double             time,
              const CellComplex &complex,
              Form               form,
              const Cochain     &cochain,
              unsigned int       degree = 0);

    /// Adds the means of a density over its sub-cells of these @p volumes.
    void
    add_means(double             time,
              const CellComplex &complex,
              const Cochain     &density,
              const Cochain     &volumes);

    /// Waits until the snapshots are on the disk.
    void
    sync();

    /// The times of the snapshots.
    const std::vector<double> &
    times() const
    {
      return snapshot_times;
    }

  private:
    void
    add(double                     time,
        const CellComplex         &complex,
        const VtuLayout           &layout,
        const std::vector<double> &points,
        const PatchData           &values);

    void
    write_index() const;

    std::filesystem::path              directory;
    MPI_Comm                           communicator;
    std::vector<double>                snapshot_times;
    std::vector<std::filesystem::path> unsynced;
  };
} // namespace Mimetic
