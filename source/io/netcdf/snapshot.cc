#include "snapshot.h"

#include <cmath>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    std::string
    mention_position(const DataGrid &grid, const Position &position)
    {
      std::vector<std::string> pieces(grid.dim);
      for (unsigned int a = 0; a < grid.dim; ++a)
        pieces[a] =
          (a == 2 && grid.axes[a].margin > 1 ? "height" :
                                               in_quotes(grid.axes[a].name)) +
          " = " + format_number(position[a], 7);
      return join(pieces, ", ");
    }

    std::string
    mention_extent(const DataGrid &grid, const unsigned int a)
    {
      const GridAxis &axis = grid.axes[a];
      if (a == 2 || !grid.curvilinear)
        return "its " + in_quotes(axis.name) + " runs from " +
               format_number(axis.points.front(), 7) + " to " +
               format_number(axis.points.back(), 7);
      const std::size_t i = grid.curvilinear->nx - 1,
                        j = grid.curvilinear->ny - 1;
      std::vector<std::string> corners;
      for (const GridIndex &corner :
           {GridIndex{}, {i, 0, 0}, {i, j, 0}, {0, j, 0}})
        if (const Position place = grid.position(corner); !std::isnan(place[1]))
          corners.push_back("(" + format_number(place[0], 5) + ", " +
                            format_number(place[1], 5) + ")");
      return "its grid has corners at " + join(corners, ", ");
    }
  } // namespace

  Snapshot::Snapshot(std::shared_ptr<DataSeries> data,
                     const std::optional<double> time)
    : series(std::move(data))
    , time(time)
    , components(series->variables.size())
  {}

  unsigned int
  Snapshot::n_components() const
  {
    return series->domain.globe.on_sphere && components.size() == 2 ?
             3 :
             components.size();
  }

  void
  Snapshot::load(const std::size_t c) const
  {
    components[c] = {};
    components[c] = time ? series->read(c, *time) : series->read_land(c);
  }

  const GridValues &
  Snapshot::values(const std::size_t c) const
  {
    if (components[c].grid == nullptr)
      load(c);
    return components[c];
  }

  double
  Snapshot::value(const std::size_t c, const GridIndex &index) const
  {
    if (const double *found = values(c).find(index))
      return *found;
    series->widen(c, index);
    load(c);
    return *components[c].find(index);
  }

  DataSample
  Snapshot::sample(const std::size_t c, const LocalPoint &point) const
  {
    const DataGrid &grid  = series->grid(c);
    const GridPlace place = grid.locate(point);
    DataSample      result;
    std::size_t     stride = 1;
    for (unsigned int a = 0; a < grid.dim;
         stride *= grid.axes[a++].points.size())
      {
        if (!place.along[a].is_inside &&
            series->source.outside_grid == GapRule::error)
          throw InputError(
            series->variables[c].origin + " does not cover the mesh at " +
            mention_position(grid, point.coordinates) + ": " +
            mention_extent(grid, a) + ". Shrink the mesh, or set " +
            mention_gap_rules(series->source, "Outside the grid"));
        if (!place.along[a].is_inside &&
            series->source.outside_grid == GapRule::zero)
          result.stencil.size = 0;
        result.stencil.extend(place.along[a], stride);
      }
    if (series->is_along_grid && c < 2)
      {
        const Position &up = point.directions[2],
                       y   = cross(up,
                                 grid.curvilinear->x_direction(place.location));
        if (dot(y, y) > 0)
          result.x_direction = scaled(1 / std::sqrt(dot(y, y)), cross(y, up));
      }
    return result;
  }

  void
  Snapshot::reject_gap(const std::size_t c, const GridIndex &index) const
  {
    const DataGrid   &grid    = series->grid(c);
    const std::string records = series->mention_records(c, time.value_or(0));
    throw InputError(series->variables[c].origin +
                     (series->is_blank(c, time.value_or(0)) ?
                        " has nothing but fill values" :
                        " has a fill value that the mesh needs at " +
                          mention_position(grid, grid.position(index))) +
                     (records.empty() ? "" : " in " + records) + ". Set " +
                     mention_gap_rules(series->source, "Fill values"));
  }

  void
  Snapshot::evaluate(const Position &position, double *result) const
  {
    const LocalPoint   point(position, series->domain.globe);
    const unsigned int n = n_components();
    std::fill_n(result, n, 0.);
    DataSample found;
    for (std::size_t c = 0; c < components.size(); ++c)
      {
        if (!series->shares_grid[c])
          found = sample(c, point);
        double                      sum = 0, weights = 0, heaviest = 0;
        std::optional<unsigned int> gap;
        for (unsigned int i = 0; i < found.stencil.size; ++i)
          {
            const GridIndex index =
              series->grid(c).index_of(found.stencil.indices[i]);
            if (const double number = value(c, index); !std::isnan(number))
              {
                sum += found.stencil.weights[i] * number;
                weights += found.stencil.weights[i];
                heaviest = std::max(heaviest, found.stencil.weights[i]);
              }
            else if (found.stencil.needs(i) &&
                     (!gap ||
                      found.stencil.weights[i] > found.stencil.weights[*gap]))
              gap = i;
          }
        // A point in a cell that has a value does without its neighbors.
        if (gap && !(series->grid(c).axes[0].has_cells &&
                     found.stencil.weights[*gap] < 1.05 * heaviest))
          reject_gap(c, series->grid(c).index_of(found.stencil.indices[*gap]));
        const Position along =
          n == 1 ? Position{1} : direction(c, point, found);
        for (unsigned int i = 0; i < n && weights > 0; ++i)
          result[i] += sum / weights * along[i];
      }
  }
} // namespace Mimetic
