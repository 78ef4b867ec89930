#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "console.h"
#include "io/command_line.h"

namespace Mimetic
{
  /// Loads the plugins that a @p command names, and reads its parameters.
  /// Collective.
  Parameters
  load_run(const CommandLine &command, MPI_Comm communicator, Console &console);

  /**
   * Does what the command line's @p arguments ask, and returns the exit status:
   * 0 if it is done, 2 for bad input, and 1 for a run that failed. An error
   * gives one message. If it leaves other ranks waiting, it aborts them all.
   */
  int
  run_program(const std::vector<std::string> &arguments,
              MPI_Comm                        communicator,
              Console                        &console);
} // namespace Mimetic
