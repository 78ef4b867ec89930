#include "geography.h"

namespace Mimetic
{
  LocalPoint::LocalPoint(const Position &point, const Globe &globe)
    : coordinates(point)
    , directions{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
  {
    if (!globe.on_sphere)
      return;
    const auto [x, y, z]   = point;
    const double from_axis = std::sqrt(x * x + y * y);
    const double radius    = std::sqrt(x * x + y * y + z * z);
    const double cos_lon   = from_axis > 0 ? x / from_axis : 1;
    const double sin_lon   = from_axis > 0 ? y / from_axis : 0;
    const double sin_lat   = z / radius;

    double lon = std::atan2(sin_lon, cos_lon) / radians_per_degree;
    if (std::abs(lon - globe.middle_longitude) > 180)
      lon -= 360 * std::round((lon - globe.middle_longitude) / 360);
    coordinates = {lon,
                   std::atan2(z, from_axis) / radians_per_degree,
                   globe.is_layer ? radius - globe.radius : 0};
    directions  = {{{-sin_lon, cos_lon, 0},
                    {-sin_lat * cos_lon, -sin_lat * sin_lon, from_axis / radius},
                    scaled(1 / radius, point)}};
  }
} // namespace Mimetic
