#pragma once

#include <optional>
#include <string>

#include "netcdf_file.h"

// Physical units by UDUNITS-2, in the spellings that real files have.
namespace Mimetic
{
  /// The units of a @p variable. Empty if it has none, or "1" and the like.
  std::string
  units_of(const NetcdfVariable &variable);

  /// Whether the @p units are degrees of any kind, such as "degree_N".
  bool
  are_degrees(const std::string &units);

  bool
  are_radians(const std::string &units);

  /// Whether the @p units divide by a time, as "kg/day" and "kg m-2 s-1" do.
  bool
  are_for_each_time(const std::string &units);

  /// The factor for numbers in the units @p from, if they convert @p to others.
  std::optional<double>
  conversion_factor(const std::string &from, const std::string &to);

  /// Whether UDUNITS-2 knows this very spelling, as the CF conventions ask.
  bool
  is_unit(const std::string &text);
} // namespace Mimetic
