// deal.II's point search needs the triangulation's type and knows no surface
// that a point misses by its curvature. This works on a CellComplex.
#include "stations.h"

#include <algorithm>
#include <optional>

#include "base/ranks.h"
#include "field_components.h"
#include "forms/field_sampler.h"

namespace Mimetic
{
  namespace
  {
    /// On a surface, it is at the distance of @p near from the origin.
    Position
    place_of(const Station &station, const Globe &globe, const Position &near)
    {
      Position place{};
      std::copy(station.coordinates.begin(),
                station.coordinates.end(),
                place.begin());
      if (!globe.on_sphere)
        return place;
      return scaled(globe.is_layer ? globe.radius + place[2] :
                                     std::sqrt(dot(near, near)),
                    on_unit_sphere(place[0], place[1]));
    }

    /// Whether a @p place is in a wide ball around the @p points of a cell.
    bool
    is_near(const Position &place, const std::vector<Position> &points)
    {
      const auto distance = [&middle =
                               points[points.size() / 2]](const Position &x) {
        return std::hypot(x[0] - middle[0], x[1] - middle[1], x[2] - middle[2]);
      };
      return std::any_of(points.begin(),
                         points.end(),
                         [&](const Position &point) {
                           return distance(place) < 1.5 * distance(point);
                         });
    }

    /// Where in the unit cell the station is, if at all, by Newton's method.
    std::optional<Position>
    find_in_cell(const CellComplex &complex,
                 const unsigned int cell,
                 const Station     &station,
                 const Globe       &globe)
    {
      // In a thin layer, round-off in the radius is a large share of a cell.
      constexpr double tolerance = 1e-7;
      Position         xi{};
      std::fill_n(xi.begin(), complex.dim, 0.5);
      for (unsigned int iteration = 0; iteration < 30; ++iteration)
        {
          CellGeometry geometry(complex, {{{xi[0]}, {xi[1]}, {xi[2]}}});
          geometry.reinit(cell);
          Position miss = place_of(station, globe, geometry.points[0]);
          for (unsigned int i = 0; i < 3; ++i)
            miss[i] -= geometry.points[0][i];

          const std::array<Position, 3> &tangents = geometry.frames[0].tangents;
          double                         largest  = 0;
          for (unsigned int a = 0; a < complex.dim; ++a)
            {
              const Position normal =
                cross(tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
              const double change =
                dot(normal, miss) / dot(normal, tangents[a]);
              xi[a]   = std::clamp(xi[a] + change, -0.25, 1.25);
              largest = std::max(largest, std::abs(change));
            }
          // A curved boundary is met only as well as the cells' shapes allow.
          if (largest < tolerance)
            return std::all_of(xi.begin(),
                               xi.end(),
                               [](const double x) {
                                 return std::abs(x - 0.5) < 0.5 + 1e-4;
                               }) ?
                     std::optional(xi) :
                     std::nullopt;
        }
      return {};
    }
  } // namespace

  StationSampler::StationSampler(std::vector<Station>            wanted,
                                 const Form                      form,
                                 const Globe                    &globe,
                                 const CellComplex              &complex,
                                 const std::vector<std::string> &tracers)
    : stations(std::move(wanted))
    , form(form)
    , globe(globe)
  {
    for (const Station &station : stations)
      {
        if (station.coordinates.size() != complex.dim ||
            (globe.on_sphere && std::abs(station.coordinates[1]) > 90))
          throw everywhere(InputError(
            station.origin + ": " + station.name + " needs " +
            std::to_string(complex.dim) + " coordinates" +
            (globe.is_layer  ? ": degrees east, degrees north and the height." :
             globe.on_sphere ? ": degrees east, and then north." :
                               ".")));
        std::vector<std::string> names =
          component_names(form, complex.dim, globe);
        names.insert(names.end(), tracers.begin(), tracers.end());
        for (const std::string &name : names)
          columns.push_back(station.name + '.' + name);
      }
    locate(complex);
  }

  void
  StationSampler::locate(const CellComplex &complex)
  {
    located_mesh = complex.identity;
    visits.clear();
    counts.assign(stations.size(), 0);
    CellGeometry outline(complex, tensor_grid(complex.dim, {0, 0.5, 1}), false);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        outline.reinit(cell);
        for (std::size_t s = 0; s < stations.size(); ++s)
          if (is_near(place_of(stations[s], globe, outline.points[0]),
                      outline.points))
            if (const auto xi = find_in_cell(complex, cell, stations[s], globe))
              {
                visits.push_back({s, cell, *xi});
                ++counts[s];
              }
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  counts.data(),
                  int(counts.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  complex.communicator);
    for (std::size_t s = 0; s < stations.size(); ++s)
      if (counts[s] == 0)
        throw everywhere(
          InputError(stations[s].origin + ": " + stations[s].name +
                     " is outside the mesh, or in a cell that touches land. "
                     "Move it, or refine the mesh."));
  }

  std::vector<double>
  StationSampler::values(const CellComplex            &complex,
                         const std::vector<NamedForm> &fields)
  {
    if (located_mesh != complex.identity)
      locate(complex);
    const FormSpace  &space = complex.space(form_degree(form, complex.dim));
    const std::size_t n     = columns.size() / stations.size() / fields.size();
    std::vector<FieldSampler> samplers;
    samplers.reserve(visits.size());
    for (const auto &[station, cell, xi] : visits)
      samplers.emplace_back(complex, form, Grid{{{xi[0]}, {xi[1]}, {xi[2]}}});

    std::vector<double> result(columns.size()), sample;
    for (std::size_t k = 0; k < fields.size(); ++k)
      {
        const CellValues cells =
          gather_cells(complex, space, *fields[k].cochain, Signs::apply);
        for (std::size_t v = 0; v < visits.size(); ++v)
          {
            const std::size_t station = visits[v].station;
            samplers[v].sample(cells, visits[v].cell, sample);
            if (sample.size() == 3)
              to_local_components(samplers[v].geometry.points[0],
                                  globe,
                                  sample.data());
            for (std::size_t c = 0; c < n; ++c)
              result[(station * fields.size() + k) * n + c] +=
                sample[c] / counts[station];
          }
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  result.data(),
                  int(result.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  complex.communicator);
    return result;
  }
} // namespace Mimetic
