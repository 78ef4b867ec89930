#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "parameter_syntax.h"

namespace Mimetic
{
  /// A larger file, with all that it includes, is refused.
  constexpr std::size_t max_parameter_file_bytes = std::size_t{4} << 20;

  /// What a parameter file says, with its includes in their places.
  struct ParameterFile
  {
    /// The path of the file, and then one for each include.
    std::vector<std::string> parts;
    /// Each with the number of the part that it stands in.
    std::vector<std::pair<Statement, unsigned int>> statements;
  };

  /**
   * Parses the decoded @p text of the file @p path as .prm, JSON or XML, and
   * reads the files that it includes. It does not communicate.
   */
  ParameterFile
  parse_parameter_file(const std::string           &text,
                       const std::filesystem::path &path);

  /**
   * The file @p path, or the standard input for "-". Only the first rank reads.
   * Collective: all ranks throw alike.
   */
  ParameterFile
  read_parameter_file(const std::filesystem::path &path, MPI_Comm communicator);

  /// An @p assignment of --set, such as "Time/End time=2".
  Statement
  parse_assignment(const std::string &assignment);
} // namespace Mimetic
