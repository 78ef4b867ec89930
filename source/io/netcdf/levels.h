#pragma once

#include "data_source.h"
#include "netcdf_file.h"

namespace Mimetic
{
  /// Whether @p coordinates grow downward, as depths do.
  bool
  grows_downward(const NetcdfVariable &coordinates);

  /**
   * Sets the @p start of the @p further dimensions, which the mesh lacks, by
   * DataSource::level. Returns the choices in words. It may throw a
   * VariableFault.
   */
  std::string
  choose_levels(const NetcdfFile               &file,
                const NetcdfVariable           &variable,
                const std::vector<std::size_t> &further,
                const DataSource               &source,
                std::vector<std::size_t>       &start);
} // namespace Mimetic
