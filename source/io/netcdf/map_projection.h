#pragma once

#include <mimetic/base/field.h>

#include <functional>

#include "netcdf_file.h"

namespace Mimetic
{
  /**
   * The map from the coordinates of a CF grid @p mapping, in these @p units, to
   * the unit sphere. It gives NaN where there is no image. A mapping that is
   * not known, or lacks a number, is a VariableFault.
   */
  std::function<Position(double x, double y)>
  inverse_of_mapping(const NetcdfVariable &mapping, const std::string &units);
} // namespace Mimetic
