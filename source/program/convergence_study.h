#pragma once

#include <memory>

#include "driver.h"
#include "io/command_line.h"

namespace Mimetic
{
  /**
   * Runs a problem at several levels of refinement, and prints the errors at
   * the end time with their orders. Without an exact solution, the distance to
   * the level before stands in for the error. The table also goes to
   * convergence.csv. Collective.
   */
  class ConvergenceStudy
  {
  public:
    ConvergenceStudy(Parameters parameters,
                     Refinement refinement,
                     MPI_Comm   communicator,
                     Console   &console);

    void
    run(unsigned int n_levels);

  private:
    void
    run_levels(unsigned int n_levels, const std::filesystem::path &table_path);

    /// The parameters of a level, given the step size of the first.
    Parameters
    parameters_at(unsigned int level, double first_step_size) const;

    const Parameters        parameters;
    const Refinement        refinement;
    MPI_Comm                communicator;
    Console                &console;
    Console                 muted_console;
    std::unique_ptr<Driver> driver;
  };
} // namespace Mimetic
