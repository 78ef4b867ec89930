#pragma once

#include <map>
#include <string>
#include <vector>

#include "data_source.h"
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
   * the one that DataSource::axes gives it, or follows from the attributes of
   * its coordinates or from its name, but never from its place.
   */
  std::vector<AxisRole>
  find_axis_roles(const NetcdfFile     &file,
                  const NetcdfVariable &variable,
                  const DataSource     &source);

  /// The coordinates along dimension @p d; if it has none, its indices.
  std::vector<double>
  read_coordinates(const NetcdfFile     &file,
                   const NetcdfVariable &variable,
                   std::size_t           d);

  /// Such as `("time", "y", "x")`.
  std::string
  list_dimensions(const NetcdfVariable &variable);

  /// The parts of "a = 1, b = 2", or of "1" with an empty name. An error names
  /// the @p key that the @p text is the value of.
  std::map<std::string, std::string>
  parse_assignments(const std::string &text, const std::string &key);

  /// The role that "x", "y", "z", "t", "lon" and the like name.
  AxisRole
  role_of_name(const std::string &name);
} // namespace Mimetic
