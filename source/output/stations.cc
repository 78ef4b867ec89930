// deal.II's point search needs the triangulation's type and knows no surface
// that a point misses by its curvature. This works on a CellComplex.
#include "stations.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/field_components.h"
#include "base/position.h"
#include "base/ranks.h"
#include "forms/field_sampler.h"
#include "mesh/mesh_description.h"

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
        return distance_between(x, middle);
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

    /// A point on the boundary of the mesh.
    struct BoundaryPoint
    {
      double distance = HUGE_VAL;
      /// Whether it is on the coast, and no farther than its cell is wide.
      bool         is_near_coast = false;
      unsigned int cell          = 0;
      Position     in_unit_cell{};
    };

    /// Those of this rank's faces that are nearest to a @p station, one each.
    std::vector<BoundaryPoint>
    nearest_on_faces(const CellComplex &complex,
                     const Station     &station,
                     const Globe       &globe)
    {
      const std::vector<double> line  = equidistant_points(16);
      std::vector<CellGeometry> faces = face_geometries(complex, line);
      CellGeometry corners(complex, tensor_grid(complex.dim, {0, 1}), false);
      std::vector<BoundaryPoint> found;
      for (const BoundaryFace &face : complex.boundary_faces)
        {
          CellGeometry &geometry = faces[face.face];
          geometry.reinit(face.cell);
          corners.reinit(face.cell);
          const Position place   = place_of(station, globe, corners.points[0]);
          BoundaryPoint &nearest = found.emplace_back();
          nearest.cell           = face.cell;
          for (unsigned int q = 0; q < geometry.points.size(); ++q)
            if (const double apart =
                  distance_between(place, geometry.points[q]);
                apart < nearest.distance)
              {
                nearest.distance = apart;
                for (unsigned int a = 0; a < complex.dim; ++a)
                  nearest.in_unit_cell[a] =
                    a == face.face / 2 ?
                      face.face % 2 :
                      line[coordinates_of(q, geometry.extents)[a]];
              }
          // Adapted cells are parts of those that the coast was cut by.
          nearest.is_near_coast =
            face.id == coast_id &&
            nearest.distance <
              distance_between(corners.points.front(), corners.points.back()) *
                std::exp2(complex.addresses[face.cell].level(complex.dim));
        }
      return found;
    }
  } // namespace

  std::vector<std::string>
  station_columns(const std::vector<Station>     &stations,
                  const std::vector<std::string> &names,
                  const unsigned int              dim,
                  const Globe                    &globe)
  {
    std::vector<std::string> columns;
    for (const Station &station : stations)
      {
        if (station.coordinates.size() != dim ||
            (globe.on_sphere && std::abs(station.coordinates[1]) > 90))
          throw everywhere(InputError(
            station.origin + ": " + station.name + " needs " +
            std::to_string(dim) + " coordinates" +
            (!globe.on_sphere ? "." :
             globe.is_layer ? ": degrees east, degrees north and the height." :
                              ": degrees east, and then north.")));
        for (const std::string &name : names)
          columns.push_back(station.name + '.' + name);
      }
    return columns;
  }

  StationSampler::StationSampler(std::vector<Station> wanted,
                                 const Form           form,
                                 const Globe         &globe,
                                 const CellComplex   &complex)
    : stations(std::move(wanted))
    , form(form)
    , globe(globe)
  {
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
    dealii::Utilities::MPI::sum(counts, complex.communicator, counts);
    for (std::size_t s = 0; s < stations.size(); ++s)
      if (counts[s] == 0 && !(complex.left_out && moves_to_water(complex, s)))
        throw everywhere(InputError(
          stations[s].origin + ": " + stations[s].name +
          " is outside the mesh" +
          (complex.left_out ?
             ", or on land and more than a cell from the nearest cell of "
             "water. "
             "Move it, or raise Mesh/Cells if it is in narrow water." :
             ". Move it.")));
  }

  bool
  StationSampler::moves_to_water(const CellComplex &complex,
                                 const std::size_t  s)
  {
    const std::vector<BoundaryPoint> points =
      nearest_on_faces(complex, stations[s], globe);
    double least = HUGE_VAL;
    for (const BoundaryPoint &point : points)
      least = std::min(least, point.distance);
    least = over_ranks(MPI_MIN, least, complex.communicator);
    for (const BoundaryPoint &point : points)
      if (point.is_near_coast && point.distance <= least * (1 + 1e-9))
        {
          visits.push_back({s, point.cell, point.in_unit_cell});
          ++counts[s];
        }
    counts[s] = over_ranks(MPI_SUM, counts[s], complex.communicator);
    return counts[s] > 0;
  }

  std::vector<double>
  StationSampler::values(const CellComplex            &complex,
                         const std::vector<NamedForm> &fields)
  {
    if (located_mesh != complex.identity)
      locate(complex);
    const FormSpace  &space = complex.space(form_degree(form, complex.dim));
    const std::size_t n     = component_names(form, complex.dim, globe).size();
    std::vector<FieldSampler> samplers;
    samplers.reserve(visits.size());
    for (const auto &[station, cell, xi] : visits)
      samplers.emplace_back(complex, form, Grid{{{xi[0]}, {xi[1]}, {xi[2]}}});

    std::vector<double> result(stations.size() * fields.size() * n), sample;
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
    dealii::Utilities::MPI::sum(result, complex.communicator, result);
    return result;
  }
} // namespace Mimetic
