#pragma once

#include <mpi.h>

#include "parameters.h"

namespace Mimetic
{
  /// What changes from level to level of a convergence study.
  enum class Refinement
  {
    cells,         ///< The cells are halved.
    degree,        ///< The polynomial degree rises by one.
    step,          ///< The step is halved.
    cells_and_step ///< Both are halved.
  };

  /// What the program was asked to do.
  struct CommandLine
  {
    enum class Action
    {
      run,
      validate,
      convergence,
      print_parameters, ///< Parameters::to_prm(true); the file is optional.
      print_reference,  ///< Parameters::to_markdown().
      version,
      help ///< usage().
    };

    Action action = Action::run;
    /// "-" is the standard input.
    std::filesystem::path file;
    /// Those of --set, and the one that --overwrite stands for.
    std::vector<std::string> assignments;
    /// What an interpreter sets, after the file and before the assignments.
    std::vector<Statement> settings;
    bool                   resume     = false;
    Refinement             refinement = Refinement::cells;
    /// The number of runs in a convergence study.
    unsigned int levels = 4;
  };

  /// Reads the @p arguments after the program's name, or throws an InputError.
  CommandLine
  parse_command_line(const std::vector<std::string> &arguments);

  /// The text of --help.
  std::string
  usage();

  /**
   * all_parameters() with the file and the assignments, checked. The first rank
   * reads the file. Collective: all ranks throw alike.
   *
   * Before the other keys are read, every rank calls @p load_libraries with the
   * absolute paths in the last value of the libraries_key, even if there are
   * none.
   */
  Parameters
  load_parameters(
    const CommandLine &command_line,
    MPI_Comm           communicator,
    const std::function<void(const std::vector<std::string> &libraries)>
      &load_libraries = {});
} // namespace Mimetic
