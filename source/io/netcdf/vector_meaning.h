#pragma once

#include "gridded_variable.h"

// What the numbers of a vector's components stand for. Where a file leaves that
// open, these throw an InputError.
namespace Mimetic
{
  /**
   * Sets the scale of component @p c of a velocity, so that it is in the mesh's
   * lengths for each second, along the mesh's axis. Returns what it did, in
   * words.
   */
  std::string
  convert_velocity(GriddedVariable  &variable,
                   unsigned int      c,
                   const DataSource &source,
                   const DataDomain &domain);

  /// Whether a @p variable is a wind, which blows over land and sea alike.
  /// Absent if it says neither that nor that it is a current.
  std::optional<bool>
  is_wind(const NetcdfVariable &variable);

  /// Whether the first two components point along a curvilinear grid, and not
  /// east and north.
  bool
  points_along_grid(const std::vector<GriddedVariable> &variables,
                    const DataSource                   &source);
} // namespace Mimetic
