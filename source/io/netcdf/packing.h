#pragma once

#include <vector>

#include "netcdf_file.h"

namespace Mimetic
{
  /**
   * Turns the stored @p values of a @p variable into what they stand for, by
   * the attributes of the NetCDF and CF conventions. Missing ones become NaN.
   */
  void
  unpack_values(const NetcdfVariable &variable, std::vector<double> &values);
} // namespace Mimetic
