#pragma once

#include <istream>
#include <optional>

namespace Mimetic
{
  /**
   * The bytes that a file in a classic NetCDF format needs for all its data, as
   * its header states them: infinity if the header is itself cut short, and
   * nothing for a file of another format. libnetcdf does not check this, and
   * reads what is missing as zeros.
   */
  std::optional<double>
  classic_netcdf_size(std::istream &file);
} // namespace Mimetic
