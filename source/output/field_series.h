#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <filesystem>
#include <vector>

#include "vtu_file.h"

namespace Mimetic
{
  /// A field as the files show it.
  struct NamedForm
  {
    std::string    name;
    const Cochain *cochain;
  };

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

    /// Adds forms of one kind as Lagrange cells. With a @p degree of zero, it
    /// takes the faithful_degree().
    void
    add_field(double                        time,
              const CellComplex            &complex,
              Form                          form,
              const std::vector<NamedForm> &forms,
              unsigned int                  degree = 0);

    /// Adds the means of densities over sub-cells of these @p volumes.
    void
    add_means(double                        time,
              const CellComplex            &complex,
              const std::vector<NamedForm> &densities,
              const Cochain                &volumes);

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
    add(double                        time,
        const CellComplex            &complex,
        const VtuLayout              &layout,
        const std::vector<double>    &points,
        const std::vector<PatchData> &values);

    void
    write_index() const;

    std::filesystem::path              directory;
    MPI_Comm                           communicator;
    std::vector<double>                snapshot_times;
    std::vector<std::filesystem::path> unsynced;
  };
} // namespace Mimetic
