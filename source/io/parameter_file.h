#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

#include "parameter_syntax.h"

namespace Mimetic
{
  /// A larger file, with all that it includes, is refused.
  constexpr std::size_t max_parameter_file_bytes = std::size_t{4} << 20;

  /**
   * Parses the decoded @p text of the file @p path as .prm, JSON or XML, and
   * puts the files that it includes in their places. It does not communicate.
   */
  std::vector<Statement>
  parse_parameter_file(const std::string           &text,
                       const std::filesystem::path &path);

  /**
   * The file @p path, or the standard input for "-". Only the first rank reads.
   * Collective: all ranks throw alike.
   */
  std::vector<Statement>
  read_parameter_file(const std::filesystem::path &path, MPI_Comm communicator);

  /// An @p assignment of --set, such as "Time/End time=2".
  Statement
  parse_assignment(const std::string &assignment);

  /// The file @p name from a @p directory. "~/" is the home directory.
  std::filesystem::path
  path_from(const std::filesystem::path &directory, const std::string &name);
} // namespace Mimetic
