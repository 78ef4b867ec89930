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

  /// The same where lengths are in metres, and the component is horizontal.
  std::string
  convert_to_metres(RecordedVariable &variable, const DataSource &source);

  /// Whether a @p variable is a wind, which blows over land and sea alike.
  /// Absent if it says neither that nor that it is a current.
  std::optional<bool>
  is_wind(const NetcdfVariable &variable);

  /// Whether the attributes or names of two components put them along the
  /// grid, if they say anything. Staggering does so unless they have a flag.
  std::optional<bool>
  is_said_along_grid(const NetcdfVariable &x,
                     const NetcdfVariable &y,
                     bool                  are_staggered);

  /// Refuses a component that may point east or along a grid that turns by
  /// these @p degrees, unless that makes no difference.
  void
  check_turn(const RecordedVariable &variable,
             double                  degrees,
             const DataSource       &source);

  /// Whether the first two components point along a curvilinear grid, and not
  /// east and north.
  bool
  points_along_grid(const std::vector<GriddedVariable> &variables,
                    const DataSource                   &source);
} // namespace Mimetic
