#pragma once

#include <cmath>

#include "position.h"

// Longitude, latitude and height about a sphere at the origin.
namespace Mimetic
{
  constexpr double radians_per_degree = 3.14159265358979323846 / 180;

  /// The mean radius in metres.
  constexpr double earth_radius = 6.371e6;

  /// The point at these degrees east and north.
  inline Position
  on_unit_sphere(const double longitude, const double latitude)
  {
    const double lon = longitude * radians_per_degree,
                 lat = latitude * radians_per_degree;
    return {std::cos(lat) * std::cos(lon),
            std::cos(lat) * std::sin(lon),
            std::sin(lat)};
  }

  /// How the points of a mesh relate to the sphere, if they do.
  struct Globe
  {
    /// Whether the mesh is a surface or a layer about the origin.
    bool on_sphere = false;
    /// Whether it is a layer, in which points have a height. A flat one is a
    /// model's own grid, and its height is z.
    bool is_layer = false;
    /// Where the height is zero. Zero if that is not known.
    double radius = 0;
    /// Longitudes lie within 180 degrees of this one.
    double middle_longitude = 0;
    /// Whether the height stands for a pressure, by the standard atmosphere.
    bool has_pressure = false;
  };

  /// A point of a mesh as data, formulas and maps see it.
  struct LocalPoint
  {
    LocalPoint(const Position &point, const Globe &globe);

    /// On a sphere, the degrees east and north, and the height in a layer.
    Position coordinates;
    /// The unit vectors along them.
    std::array<Position, 3> directions;
  };
} // namespace Mimetic
