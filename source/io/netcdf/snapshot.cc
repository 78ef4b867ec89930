#include "snapshot.h"

#include <mimetic/base/exceptions.h>

#include <cmath>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    std::string
    mention_position(const GridValues  &grid,
                     const Position    &position,
                     const unsigned int dim)
    {
      std::vector<std::string> pieces(dim);
      for (unsigned int a = 0; a < dim; ++a)
        pieces[a] =
          in_quotes(grid.axes[a].name) + " = " + format_number(position[a], 7);
      return join(pieces, ", ");
    }

    double
    component_value(const Snapshot            &snapshot,
                    const Snapshot::Component &component,
                    const DataPoint           &point)
    {
      const GridStencil stencil = snapshot.stencil(component, point);
      double            sum = 0, weights = 0;
      for (unsigned int i = 0; i < stencil.size; ++i)
        if (const double value = component.grid.values[stencil.indices[i]];
            !std::isnan(value))
          {
            sum += stencil.weights[i] * value;
            weights += stencil.weights[i];
          }
        else if (stencil.needs(i))
          snapshot.reject_gap(component, stencil.indices[i]);
      return stencil.size == 0 ? 0 : sum / weights;
    }
  } // namespace

  DataPoint::DataPoint(const Position &point, const bool on_sphere)
    : coordinates(point)
    , directions{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
  {
    if (!on_sphere)
      return;
    const auto [x, y, z]   = point;
    const double from_axis = std::sqrt(x * x + y * y);
    const double radius    = std::sqrt(x * x + y * y + z * z);
    const double lon       = from_axis > 0 ? std::atan2(y, x) : 0;
    const double cos_lon   = from_axis > 0 ? x / from_axis : 1;
    const double sin_lon   = from_axis > 0 ? y / from_axis : 0;
    const double sin_lat   = z / radius;

    coordinates   = {lon / radians_per_degree,
                     std::atan2(z, from_axis) / radians_per_degree,
                     0};
    directions[0] = {-sin_lon, cos_lon, 0};
    directions[1] = {-sin_lat * cos_lon,
                     -sin_lat * sin_lon,
                     from_axis / radius};
  }

  unsigned int
  Snapshot::n_components() const
  {
    return domain.on_sphere && components.size() == 2 ? 3 : components.size();
  }

  GridStencil
  Snapshot::stencil(const Component &component, const DataPoint &point) const
  {
    const GridValues &grid = component.grid;
    GridStencil       result;
    std::size_t       stride = 1;
    for (unsigned int a = 0; a < domain.dim; ++a)
      {
        const GridAxis       &axis  = grid.axes[a];
        const GridAxis::Place place = axis.locate(point.coordinates[a]);
        if (!place.is_inside && outside_grid == GapRule::error)
          throw InputError(
            component.origin + " does not cover the mesh at " +
            mention_position(grid, point.coordinates, domain.dim) + ": its " +
            in_quotes(axis.name) + " runs from " +
            format_number(axis.points.front(), 7) + " to " +
            format_number(axis.points.back(), 7) +
            ". Shrink the mesh, or set " +
            mention_gap_rules(section, "Outside the grid"));
        if (!place.is_inside && outside_grid == GapRule::zero)
          result.size = 0;
        result.extend(place, stride);
        stride *= axis.points.size();
      }
    return result;
  }

  void
  Snapshot::reject_gap(const Component  &component,
                       const std::size_t index) const
  {
    const GridValues &grid = component.grid;
    throw InputError(
      component.origin +
      (grid.is_all_missing() ?
         " has nothing but fill values" :
         " has a fill value that the mesh needs at " +
           mention_position(grid, grid.position(index), domain.dim)) +
      (component.records.empty() ? "" : " in " + component.records) + ". Set " +
      mention_gap_rules(section, "Fill values"));
  }

  void
  Snapshot::evaluate(const Position &point, double *values) const
  {
    const DataPoint place(point, domain.on_sphere);
    for (std::size_t c = 0; c < components.size(); ++c)
      values[c] = component_value(*this, components[c], place);

    if (n_components() > components.size())
      {
        const double east = values[0], north = values[1];
        for (unsigned int i = 0; i < 3; ++i)
          values[i] =
            east * place.directions[0][i] + north * place.directions[1][i];
      }
  }

  Field
  as_field(const std::shared_ptr<const Snapshot> &snapshot)
  {
    const unsigned int n = snapshot->n_components();
    return {n,
            false,
            [snapshot, n](const Position   *points,
                          const std::size_t n_points,
                          double /*time*/,
                          double *values) {
              for (std::size_t i = 0; i < n_points; ++i)
                snapshot->evaluate(points[i], values + i * n);
            }};
  }

  std::string
  mention_gap_rules(const std::string &section, const std::string &key)
  {
    return "\"" + section + "/" + key + "\" to nearest or zero.";
  }
} // namespace Mimetic
