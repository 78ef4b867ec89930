#include "data_grid.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// A gap of up to this many spacings at a seam or a pole is interpolated.
    constexpr double bridged_spacings = 1.5;

    /// Coordinates are often stored in single precision.
    constexpr double coordinate_tolerance = 2e-7;
  } // namespace

  bool
  GridAxis::is_closed() const
  {
    const std::size_t n = points.size();
    return period > 0 && n > 1 &&
           points[0] + period - points[n - 1] <=
             bridged_spacings *
               std::max(points[1] - points[0], points[n - 1] - points[n - 2]);
  }

  GridAxis::Place
  GridAxis::locate(double coordinate) const
  {
    const std::size_t last  = points.size() - 1;
    const double      first = points[0];
    if (period > 0 && (coordinate < first || coordinate > points[last]))
      coordinate -= period * std::floor((coordinate - first) / period);

    if (coordinate >= first && coordinate < points[last])
      {
        // Most axes are evenly spaced, and need no search.
        std::size_t i =
          1 + static_cast<std::size_t>((coordinate - first) /
                                       (points[last] - first) * last);
        if (i > last || coordinate < points[i - 1] || coordinate >= points[i])
          i = std::upper_bound(points.begin(), points.end(), coordinate) -
              points.begin();
        if (may_have_holes && i > 1 && i < last)
          if (const double spacing = std::max(points[i - 1] - points[i - 2],
                                              points[i + 1] - points[i]);
              points[i] - points[i - 1] > 10 * spacing)
            {
              const std::size_t side =
                coordinate - points[i - 1] < points[i] - coordinate ? i - 1 : i;
              return {{side, side},
                      0,
                      std::abs(coordinate - points[side]) <= margin * spacing};
            }
        return {{i - 1, i},
                (coordinate - points[i - 1]) / (points[i] - points[i - 1]),
                true};
      }

    const double past_last    = std::abs(coordinate - points[last]);
    const double before_first = std::min(std::abs(first - coordinate),
                                         std::abs(first + period - coordinate));
    if (is_closed() && coordinate > points[last])
      return {{last, 0}, past_last / (past_last + before_first), true};

    const std::size_t nearest = past_last < before_first ? last : 0;
    const double      spacing = last == 0    ? 0 :
                                nearest == 0 ? points[1] - first :
                                               points[last] - points[last - 1];
    return {{nearest, nearest},
            0,
            std::min(past_last, before_first) <=
              margin * spacing +
                coordinate_tolerance *
                  std::max(std::abs(first), std::abs(points[last]))};
  }

  GridPlace
  DataGrid::locate(const LocalPoint &point) const
  {
    GridPlace place;
    if (curvilinear)
      {
        place.location = curvilinear->locate(point.directions[2]);
        for (unsigned int a = 0; a < 2; ++a)
          {
            place.along[a] = axes[a].locate(place.location.indices[a]);
            place.along[a].is_inside = place.location.is_inside;
          }
      }
    for (unsigned int a = curvilinear ? 2 : 0; a < dim; ++a)
      place.along[a] = axes[a].locate(point.coordinates[a]);
    return place;
  }

  std::size_t
  DataGrid::size() const
  {
    return axes[0].points.size() * axes[1].points.size() *
           axes[2].points.size();
  }

  GridIndex
  DataGrid::index_of(const std::size_t number) const
  {
    const std::size_t nx = axes[0].points.size(), ny = axes[1].points.size();
    return {number % nx, number / nx % ny, number / nx / ny};
  }

  Position
  DataGrid::position(const GridIndex &index) const
  {
    Position result{};
    if (curvilinear)
      result =
        LocalPoint(curvilinear->nodes[index[1] * curvilinear->nx + index[0]],
                   {true})
          .coordinates;
    for (unsigned int a = curvilinear ? 2 : 0; a < 3; ++a)
      result[a] = axes[a].points[index[a]];
    return result;
  }

  void
  DataGrid::add_pole_rows()
  {
    if (curvilinear || !axes[0].is_closed())
      return;
    std::vector<double> &latitudes = axes[1].points;
    for (const bool north : {false, true})
      {
        const std::size_t row  = north ? latitudes.size() - 1 : 0;
        const double      pole = north ? 90 : -90;
        const double      gap =
          north ? pole - latitudes[row] : latitudes[row] - pole;
        const double spacing =
          std::abs(latitudes[row] - latitudes[north ? row - 1 : 1]);
        has_pole_row[north] = gap > 0 && gap <= bridged_spacings * spacing;
        if (has_pole_row[north])
          latitudes.insert(north ? latitudes.end() : latitudes.begin(), pole);
      }
  }

  bool
  DataGrid::operator==(const DataGrid &other) const
  {
    for (unsigned int a = 0; a < 3; ++a)
      if (axes[a].points != other.axes[a].points ||
          axes[a].period != other.axes[a].period)
        return false;
    return has_pole_row == other.has_pole_row &&
           (curvilinear && other.curvilinear ?
              curvilinear->has_same_nodes(*other.curvilinear) :
              curvilinear == other.curvilinear);
  }
} // namespace Mimetic
