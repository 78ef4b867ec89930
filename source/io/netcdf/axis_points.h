#pragma once

#include "netcdf_file.h"

// The coordinates along one axis of a file.
namespace Mimetic
{
  /// Removes the jump of a whole turn from longitudes such as 350, 355, 0, 5.
  void
  unwrap_longitudes(std::vector<double> &degrees);

  /**
   * Sorting puts 175°E to 175°W at the two ends of ascending @p degrees, with
   * the rest of the world between two neighbors. This makes them start after
   * such a gap, and returns their old places. Otherwise it returns none.
   */
  std::vector<std::size_t>
  start_after_gap(std::vector<double> &degrees);

  /// Whether they are angles about a rotated pole.
  bool
  are_rotated(const NetcdfVariable &coordinates);

  /// Whether their units or their name make them longitudes or latitudes.
  bool
  are_geographic(const NetcdfVariable &coordinates);

  /// Whether they only count the points. The file has to say so, unless
  /// @p may_guess lets steps of one decide.
  bool
  are_indices(const NetcdfVariable      &coordinates,
              const std::vector<double> &points,
              bool                       may_guess);

  /// Makes @p points along the axis of this @p name ascending. Returns whether
  /// that reversed them. It may throw a VariableFault.
  bool
  make_ascending(std::vector<double> &points, const std::string &name);
} // namespace Mimetic
