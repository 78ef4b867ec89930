#pragma once

#include "data_source.h"
#include "netcdf_file.h"

namespace Mimetic
{
  /// Whether @p coordinates grow downward, as depths do.
  bool
  grows_downward(const NetcdfVariable &coordinates);

  /// The index that DataSource::level gives on one further @p dimension of a
  /// @p variable. It may throw a VariableFault.
  std::size_t
  chosen_level(const NetcdfFile     &file,
               const NetcdfVariable &variable,
               const std::string    &dimension,
               const DataSource     &source);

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
