#pragma once

#include <mpi.h>

#include <vector>

namespace Mimetic
{
  /// The tracer whose reactions are most undone by the rest of a step.
  struct Imbalance
  {
    std::size_t tracer = 0;
    /// The part of its norm that goes back and forth.
    double share = 0;
  };

  /**
   * Finds tracers whose reactions and diffusion undo each other within a step.
   * Their balance is then wrong, since they are taken one after the other.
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

    /// Ends a step. Collective.
    Imbalance
    judge();

  private:
    MPI_Comm            communicator;
    std::vector<double> noted;
    std::size_t         n_tracers;
  };
} // namespace Mimetic
