#pragma once

#include "data_source.h"

namespace Mimetic
{
  /**
   * The components of the one velocity in the files of a @p source: by their
   * standard names, or else by the usual names. If there is none, or more than
   * one, an InputError lists what could be meant. Collective.
   */
  std::vector<std::string>
  find_velocity_names(const DataSource &source, const DataDomain &domain);
} // namespace Mimetic
