#pragma once

#include <mpi.h>

#include <optional>
#include <vector>

namespace Mimetic
{
  /**
   * Finds tracers whose reactions and diffusion undo each other within a step.
   * Their balance is then wrong, since they are taken one after the other. If
   * each half of the reactions changes a tracer by the share x, and diffusion
   * takes that back, the error is about x² / 3.
   */
  class SplittingWatch
  {
  public:
    SplittingWatch(std::size_t n_tracers, MPI_Comm communicator);

    /**
     * Takes this rank's sum of squares of each tracer. A step calls it before
     * and after each half of its reactions.
     */
    void
    note(const std::vector<double> &squares);

    /// Ends a step, and may name a tracer, but only once. Collective.
    std::optional<std::size_t>
    judge();

  private:
    MPI_Comm            communicator;
    std::vector<double> noted;
    /// For each tracer, in how many steps in a row it was out of balance.
    std::vector<unsigned int> streaks;
    bool                      has_found = false;
  };
} // namespace Mimetic
