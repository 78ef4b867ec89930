#pragma once

#include "data_source.h"

namespace Mimetic
{
  /**
   * The files of a @p source in their order, as the first rank sees them. A
   * wildcard stands for its matches and a folder for its NetCDF files, both
   * sorted by name. If there are none, it throws an InputError, unless a
   * resumed run has others left. Collective.
   */
  std::vector<std::string>
  list_files(const DataSource &source, MPI_Comm communicator);
} // namespace Mimetic
