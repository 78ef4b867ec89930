#pragma once

#include <mimetic/forms/form_space.h>

#include <filesystem>
#include <string>
#include <vector>

#include "manifest.h"
#include "mesh/mesh.h"

namespace Mimetic
{
  /**
   * Saves a run and its k-forms as the folder "checkpoint" in @p directory. The
   * one before becomes "checkpoint.previous" once the new one is on the disk,
   * so a whole one exists at every moment. Collective.
   */
  void
  write_checkpoint(const std::filesystem::path        &directory,
                   const RunRecord                    &run,
                   const Mesh                         &mesh,
                   unsigned int                        k,
                   const std::vector<const Cochain *> &states);

  /// A checkpoint whose checksums hold. All functions are collective.
  class Checkpoint
  {
  public:
    /**
     * Opens the newest whole checkpoint in @p directory, and changes nothing
     * there. Throws an InputError if there is none.
     */
    Checkpoint(const std::filesystem::path &directory, MPI_Comm communicator);

    /// Refines @p mesh to the saved cells, if those had been adapted.
    void
    restore_cells(Mesh &mesh) const;

    /// The saved k-form, its tracers and their deposits, however the ranks
    /// share the cells now.
    std::vector<Cochain>
    restore_states(const Mesh &mesh, unsigned int k) const;

    /// Renames a damaged newer checkpoint, so that it cannot displace this one.
    void
    set_damaged_aside() const;

    std::filesystem::path folder;   ///< Where it is.
    Manifest              manifest; ///< What it holds.
    /// What is wrong with the newer checkpoint, or nothing.
    std::string damage;

  private:
    void
    open();

    MPI_Comm communicator;
    /// This rank's even share of the saved cells, and the number of its first.
    std::vector<CellKey> keys;
    std::uint64_t        first_cell = 0;
    std::uint64_t        n_cells    = 0;
  };
} // namespace Mimetic
