#include "data_cells.h"

#include <algorithm>
#include <cmath>

#include "forms/range.h"
#include "mesh/positions.h"

namespace Mimetic
{
  namespace
  {
    /// How far each cell reaches below and above its point.
    using Reaches = std::vector<std::array<double, 2>>;

    /// Those of the CF bounds of axis @p a, if it has any that enclose its
    /// points from @p first up to @p end.
    Reaches
    read_reaches(const GriddedVariable &variable,
                 const unsigned int     a,
                 const std::size_t      first,
                 const std::size_t      end)
    {
      const VariableLayout &layout = variable.layout;
      const GridAxis       &axis   = layout.grid.axes[a];
      const NetcdfFile     &file   = *variable.list.first_file;
      if ((layout.grid.curvilinear && a < 2) || end - first < 2)
        return {};
      const NetcdfVariable *coordinates =
        find_coordinates(file, *variable.list.first_variable, axis.name);
      const NetcdfVariable *bounds = coordinates == nullptr ?
                                       nullptr :
                                       file.find(coordinates->text("bounds"));
      if (bounds == nullptr || coordinates->dimensions.size() != 1 ||
          bounds->dimensions.size() != 2 ||
          bounds->dimensions[0].name != axis.name ||
          bounds->dimensions[1].length != 2)
        return {};
      const std::vector<double> points = file.read_vector(*coordinates),
                                ends =
                                  file.read(*bounds,
                                            {{{0, 0}, {points.size(), 2}}});

      // The grid has other units than the file, or another direction.
      const auto difference = [&](const double from, const double to) {
        return axis.period == 360 ? std::remainder(to - from, 360) : to - from;
      };
      const double factor =
        (axis.points[first + 1] - axis.points[first]) /
        difference(points[layout.stored_index(a, first)],
                   points[layout.stored_index(a, first + 1)]);
      Reaches reaches(axis.points.size());
      for (std::size_t i = first; i < end; ++i)
        {
          const std::size_t stored = layout.stored_index(a, i);
          const double      one =
                         factor * difference(points[stored], ends[2 * stored]),
                       other = factor *
                               difference(points[stored], ends[2 * stored + 1]);
          if (!(one * other <= 0 && one != other && std::isfinite(one - other)))
            return {};
          reaches[i] = {-std::min(one, other), std::max(one, other)};
        }
      return reaches;
    }

    /// The slope nearest to zero, or zero if they differ in sign.
    double
    gentler(const double a, const double b)
    {
      return a * b > 0 ? std::abs(a) < std::abs(b) ? a : b : 0;
    }
  } // namespace

  CellAxis::CellAxis(const GriddedVariable &variable,
                     const unsigned int     a,
                     const DataSource      &source,
                     const Globe           &globe)
    : cells(variable.layout.grid.axes[a].points.size())
    , period(variable.layout.grid.axes[a].period)
    , slots()
  {
    const DataGrid            &grid   = variable.layout.grid;
    const GridAxis            &axis   = grid.axes[a];
    const std::vector<double> &points = axis.points;
    // Rows that were added at a pole have no cells, nor have repeated columns.
    const std::size_t first = a == 1 && grid.has_pole_row[0] ? 1 : 0;
    std::size_t end = points.size() - (a == 1 && grid.has_pole_row[1] ? 1 : 0);
    while (period > 0 && end > 2 &&
           points[end - 1] >
             points[0] + period - 0.01 * (points[1] - points[0]))
      --end;

    const auto next = [&](const std::size_t i) {
      return i + 1 < end ? i + 1 : first;
    };
    const auto spacing = [&](const std::size_t i) {
      return points[next(i)] - points[i] + (i + 1 < end ? 0 : period);
    };
    for (std::size_t i = first; i < end; ++i)
      if (i + 1 < end ? axis.locate(points[i] + spacing(i) / 2).is_inside :
                        axis.is_closed())
        {
          cells[i].neighbors[1]       = next(i);
          cells[next(i)].neighbors[0] = i;
        }

    Reaches reaches = read_reaches(variable, a, first, end);
    if (reaches.empty())
      {
        reaches.resize(points.size());
        for (std::size_t i = first; i < end; ++i)
          {
            const auto [below, above] = cells[i].neighbors;
            reaches[i]                = {spacing(below.value_or(i)) / 2,
                                         spacing(above ? i : below.value_or(i)) / 2};
          }
        for (const bool north : {false, true})
          if (a == 1 && grid.has_pole_row[north])
            reaches[north ? end - 1 : first][north] = 180;
      }

    const bool is_latitude = globe.on_sphere && a == 1 && !grid.curvilinear;
    const auto measure     = [&](const double x) {
      return is_latitude ?
                   std::sin(std::clamp(x, -90., 90.) * radians_per_degree) :
                   x;
    };
    const auto append =
      [&](const std::size_t i, const Kind kind, double upper) {
        const double lower = slots.back().upper;
        slots.push_back({i, kind, lower, std::max(lower, measure(upper))});
      };
    // The middle of the space between the cell i and the next.
    const auto parting = [&](const std::size_t i) {
      return points[i] +
             (cells[i].neighbors[1] ?
                reaches[i][1] :
                (reaches[i][1] + spacing(i) - reaches[next(i)][0]) / 2);
    };
    const double lowest = period > 0 ? parting(end - 1) - period : -1e300;
    slots.push_back({first, Kind::outside, lowest, lowest});
    for (std::size_t i = first; i < end; ++i)
      {
        const auto [below, above] = reaches[i];
        const double limit = i + 1 < end || period > 0 ? parting(i) : 1e300,
                     rim =
                       source.outside_grid == GapRule::zero ?
                         0 :
                         std::max(0.01, axis.margin - 0.5) * (below + above);
        if (!cells[i].neighbors[0])
          {
            append(i, Kind::outside, points[i] - below - rim);
            append(i, Kind::rim, points[i] - below);
          }
        append(i, Kind::cell, std::min(points[i] + above, limit));
        cells[i].width = slots.back().upper - slots.back().lower;
        if (!cells[i].neighbors[1])
          {
            append(i, Kind::rim, std::min(points[i] + above + rim, limit));
            append(i, Kind::outside, limit);
          }
      }
    // No coordinate may land in a slot without width, as a pole would.
    slots.erase(std::remove_if(slots.begin(),
                               slots.end(),
                               [&](const Slot &slot) {
                                 return !(slot.upper > slot.lower) ||
                                        (is_latitude && slot.upper <= -1);
                               }),
                slots.end());
  }

  std::ptrdiff_t
  CellAxis::slot_at(double coordinate) const
  {
    const double turns =
      period > 0 ? std::floor((coordinate - slots[0].lower) / period) : 0;
    coordinate -= turns * period;
    // Successive points are mostly near each other.
    const auto is_below = [&](const Slot &slot) {
      return slot.upper <= coordinate;
    };
    if (latest + 1 < slots.size() && is_below(slots[latest]))
      ++latest;
    else if (latest > 0 && !is_below(slots[latest - 1]))
      --latest;
    if (is_below(slots[latest]) || (latest > 0 && !is_below(slots[latest - 1])))
      latest = std::partition_point(slots.begin(), slots.end() - 1, is_below) -
               slots.begin();
    return std::ptrdiff_t(turns) * std::ptrdiff_t(slots.size()) +
           std::ptrdiff_t(latest);
  }

  CellAxis::Slot
  CellAxis::slot(const std::ptrdiff_t number) const
  {
    if (std::size_t(number) < slots.size())
      return slots[number];
    const std::ptrdiff_t n     = slots.size(),
                         turns = (number < 0 ? number - n + 1 : number) / n;
    Slot found                 = slots[number - turns * n];
    found.lower += turns * period;
    found.upper += turns * period;
    return found;
  }

  DataCells::DataCells(const GriddedVariable &variable,
                       const DataSource      &source,
                       const Globe           &globe)
    : grid(variable.layout.grid)
    , globe(globe)
  {
    for (unsigned int a = 0; a < grid.dim; ++a)
      axes[a] = CellAxis(variable, a, source, globe);
  }

  std::array<Position, 2>
  DataCells::steps_at(const GridIndex &index) const
  {
    using namespace Positions;
    const auto node = [&](const GridIndex &at) -> const Position & {
      return grid.curvilinear->nodes[at[1] * grid.curvilinear->nx + at[0]];
    };
    std::array<Position, 2> steps{};
    for (unsigned int a = 0; a < 2; ++a)
      {
        double count = 0;
        for (const unsigned int side : {0, 1})
          if (const auto neighbor = axes[a].cells[index[a]].neighbors[side])
            {
              GridIndex other = index;
              other[a]        = *neighbor;
              if (std::isnan(node(other)[0]))
                continue;
              steps[a] =
                steps[a] + (2. * side - 1) * (node(other) - node(index));
              ++count;
            }
        steps[a] = (1 / count) * steps[a];
      }
    return steps;
  }

  Position
  DataCells::coordinates(const Position &point) const
  {
    using namespace Positions;
    const LocalPoint local(point, globe);
    Position         result = local.coordinates;
    std::fill(result.begin() + grid.dim, result.end(), 0.);
    const Position &up = local.directions[2];
    if (!grid.curvilinear)
      {
        result[1] = globe.on_sphere ? up[2] : result[1];
        return result;
      }
    const auto [indices, is_inside] = grid.curvilinear->locate(up);
    std::copy(indices.begin(), indices.end(), result.begin());
    if (is_inside)
      return result;

    // The grid goes on in straight lines from its nearest node.
    const GridIndex nearest{std::size_t(indices[0]),
                            std::size_t(indices[1]),
                            0};
    const auto [x, y] = steps_at(nearest);
    const Position &node =
      grid.curvilinear->nodes[nearest[1] * grid.curvilinear->nx + nearest[0]];
    const Position aside = up - dot(up, node) * node;
    const double   scale =
      length(up - node) / length(aside) / dot(node, cross(x, y));
    const double s = scale * dot(node, cross(aside, y)),
                 t = scale * dot(node, cross(x, aside));
    result[0] += std::isfinite(s + t) ? s : 0;
    result[1] += std::isfinite(s + t) ? t : -1e9;
    return result;
  }

  double
  DataCells::size(const GridIndex &index) const
  {
    double product = 1;
    for (unsigned int a = 0; a < grid.dim; ++a)
      product *= axes[a].cells[index[a]].width;
    if (!globe.on_sphere)
      return product;
    const double radius = globe.radius + grid.axes[2].points[index[2]];
    if (!grid.curvilinear)
      return product * radians_per_degree * radius * radius;
    const auto [x, y] = steps_at(index);
    return product * Positions::length(cross(x, y)) * radius * radius;
  }

  CellProfile
  DataCells::profile(const GridIndex                                &index,
                     const std::function<double(const GridIndex &)> &mean) const
  {
    CellProfile result{mean(index)};
    if (result.mean == 0 || std::isnan(result.mean))
      return result;

    // The values that it has to stay between, and those beyond the grid's end.
    Range                    range{result.mean, result.mean}, beyond = range;
    std::array<GridIndex, 2> corners{index, index};
    for (unsigned int a = 0; a < grid.dim; ++a)
      {
        const std::vector<CellAxis::Cell> &cells = axes[a].cells;
        const double                       width = cells[index[a]].width;
        // The slope from a cell to its neighbor, or NaN. It moves on to that.
        const auto slope_on = [&](GridIndex &at, double &value, const bool up) {
          const auto neighbor = cells[at[a]].neighbors[up];
          if (!neighbor)
            return double(NAN);
          const double step = (cells[at[a]].width + cells[*neighbor].width) / 2;
          at[a]             = *neighbor;
          const double before = std::exchange(value, mean(at));
          include(range, value);
          return (up ? 1 : -1) * (value - before) / step * width;
        };
        std::array<GridIndex, 2> places{index, index};
        std::array<double, 2>    values{result.mean, result.mean};
        const double             below = slope_on(places[0], values[0], false),
                     above             = slope_on(places[1], values[1], true);
        const std::array<std::size_t, 2> sides{places[0][a], places[1][a]};
        double                          &slope = result.slopes[a];
        if (sides[0] != index[a] && sides[1] != index[a])
          slope = gentler((below + above) / 2, 2 * gentler(below, above));
        else if (const bool up = sides[1] != index[a];
                 !std::isnan(up ? above : below))
          {
            const double further = slope_on(places[up], values[up], up);
            slope                = up ? above : below;
            slope = std::isnan(further) ? slope : gentler(slope, further);
            include(beyond, result.mean + (up ? -slope : slope));
          }
        corners[0][a] = sides[slope < 0];
        corners[1][a] = sides[slope >= 0];
      }

    double swing = 0;
    for (const double slope : result.slopes)
      swing += std::abs(slope) / 2;
    if (swing == 0)
      return result;
    for (const GridIndex &corner : corners)
      include(range, mean(corner));
    include(range,
            {range.min < 0 ? beyond.min : std::max(beyond.min, 0.),
             range.max > 0 ? beyond.max : std::min(beyond.max, 0.)});
    const double room =
      std::min(range.max - result.mean, result.mean - range.min);
    result.slopes = scaled(std::min(1., room / swing), result.slopes);
    return result;
  }
} // namespace Mimetic
