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

  class DataSeries;

  /// The data of a velocity, which finds its names if it has none. Collective.
  std::shared_ptr<DataSeries>
  velocity_series(DataSource source, const DataDomain &domain, double end_time);
} // namespace Mimetic
