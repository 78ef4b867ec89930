#pragma once

#include "file_set.h"

namespace Mimetic
{
  /**
   * The components of the one velocity in the @p files: by their
   * standard names, or else by the usual names. If there is none, or more than
   * one, an InputError lists what could be meant. All ranks find the same.
   */
  std::vector<std::string>
  find_velocity_names(const FileSet &files);
} // namespace Mimetic
