#pragma once

#include <filesystem>
#include <vector>

namespace Mimetic
{
  /**
   * The files that @p names stand for, in their order. A wildcard stands for
   * its matches and a folder for its NetCDF files, both sorted by name. If
   * there are none, it throws an InputError.
   */
  std::vector<std::filesystem::path>
  expand_file_names(const std::vector<std::filesystem::path> &names);
} // namespace Mimetic
