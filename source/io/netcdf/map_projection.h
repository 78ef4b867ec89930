#pragma once

#include <mimetic/base/field.h>

#include <functional>

#include "netcdf_file.h"

namespace Mimetic
{
  /**
   * The grid mapping of a @p variable, or null. Where it names several, as in
   * "crs: x y wgs84: lat lon", it is the one for these @p coordinates, or
   * without any the first.
   */
  const NetcdfVariable *
  find_grid_mapping(const NetcdfFile     &file,
                    const NetcdfVariable &variable,
                    const std::string    &coordinates = "");

  /// Whether a grid @p mapping is of a kind that can be placed on the sphere.
  bool
  is_known_mapping(const NetcdfVariable &mapping);

  /// The degrees east of Greenwich from which a @p mapping counts longitudes.
  /// It may be null. It may throw a VariableFault.
  double
  prime_meridian(const NetcdfVariable *mapping);

  /**
   * The map from the coordinates of a CF grid @p mapping, in these @p units, to
   * the unit sphere. It gives NaN where there is no image. A mapping that is
   * not known, or lacks a number, is a VariableFault.
   */
  std::function<Position(double x, double y)>
  inverse_of_mapping(const NetcdfVariable &mapping, const std::string &units);
} // namespace Mimetic
