#pragma once

#include "graph.h"

// What formulas know of their place on a sphere.
namespace Mimetic::Expressions
{
  /// lon, lat, lon_deg, lat_deg and height.
  const std::vector<std::string> &
  place_names();

  /// The one of them with this @p name, or the pressure.
  Id
  place_variable(Graph &graph, const Globe &globe, const std::string &name);

  /// From the point at these degrees, along the surface of height zero.
  Id
  great_circle_distance(Graph       &graph,
                        const Globe &globe,
                        Id           longitude,
                        Id           latitude);
} // namespace Mimetic::Expressions
