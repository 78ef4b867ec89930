#pragma once

#include <map>
#include <string>
#include <vector>

#include "netcdf_file.h"

namespace Mimetic
{
  /// What a dimension of a variable stands for.
  enum class AxisRole
  {
    x,
    y,
    z,
    time,
    other
  };

  /// The variable with the coordinates along a dimension, or null.
  const NetcdfVariable *
  find_coordinates(const NetcdfFile     &file,
                   const NetcdfVariable &variable,
                   const std::string    &dimension);

  /**
   * The role of each dimension of a @p variable, each role at most once. It is
   * the one @p given for its name, or follows from the attributes of its
   * coordinates or from its name, but never from its place.
   */
  std::vector<AxisRole>
  find_axis_roles(const NetcdfFile                      &file,
                  const NetcdfVariable                  &variable,
                  const std::map<std::string, AxisRole> &given);

  /// The role that "x", "y", "z", "t", "lon" and the like name.
  AxisRole
  role_of_name(const std::string &name);
} // namespace Mimetic
