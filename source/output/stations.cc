#include "stations.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>

#include "base/field_components.h"
#include "base/position.h"
#include "base/ranks.h"
#include "mesh/mesh_description.h"

namespace Mimetic
{
  namespace
  {
    /// A point on the boundary of the mesh.
    struct BoundaryPoint
    {
      double distance = HUGE_VAL;
      /// Whether it is on the coast, and no farther than its cell is wide.
      bool         is_near_coast = false;
      unsigned int cell          = 0;
      Position     in_unit_cell{};
    };

    /// The width of a @p cell. Adapted cells count as the one that the coast
    /// was cut by.
    double
    uncut_width(const CellComplex &complex,
                const unsigned int cell,
                CellGeometry      &corners)
    {
      corners.reinit(cell);
      return distance_between(corners.points.front(), corners.points.back()) *
             std::exp2(complex.addresses[cell].level(complex.dim));
    }

    /// The farthest that a station may be from the coast. Collective.
    double
    reach_of_coast(const CellComplex &complex)
    {
      CellGeometry corners(complex, tensor_grid(complex.dim, {0, 1}), false);
      double       reach = 0;
      for (const BoundaryFace &face : complex.boundary_faces)
        if (face.id == coast_id)
          reach = std::max(reach, uncut_width(complex, face.cell, corners));
      return over_ranks(MPI_MAX, reach, complex.communicator);
    }

    /// The nearest point of each of this rank's faces within @p reach of a
    /// @p station.
    std::vector<BoundaryPoint>
    nearest_on_faces(const CellComplex &complex,
                     const PointSearch &search,
                     const Station     &station,
                     const double       reach)
    {
      const std::vector<double> line  = equidistant_points(16);
      std::vector<CellGeometry> faces = face_geometries(complex, line);
      CellGeometry corners(complex, tensor_grid(complex.dim, {0, 1}), false);
      std::vector<BoundaryPoint> found;
      std::vector<BoundaryFace>  near;
      for (const unsigned int cell :
           search.cells_near(station.coordinates, reach))
        {
          const auto [first, last] =
            std::equal_range(complex.boundary_faces.begin(),
                             complex.boundary_faces.end(),
                             BoundaryFace{cell, 0, 0},
                             [](const BoundaryFace &a, const BoundaryFace &b) {
                               return a.cell < b.cell;
                             });
          near.insert(near.end(), first, last);
        }
      for (const BoundaryFace &face : near)
        {
          CellGeometry &geometry = faces[face.face];
          geometry.reinit(face.cell);
          const double   width = uncut_width(complex, face.cell, corners);
          const Position place =
            search.position_of(station.coordinates, corners.points[0]);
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
          nearest.is_near_coast =
            face.id == coast_id && nearest.distance < width;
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
    if (stations.empty())
      return;
    const PointSearch search(complex, globe);
    for (std::size_t s = 0; s < stations.size(); ++s)
      for (const CellPoint &point : search.find(stations[s].coordinates))
        visit(complex, s, point);
    const double reach = complex.left_out ? reach_of_coast(complex) : 0;
    dealii::Utilities::MPI::sum(counts, complex.communicator, counts);
    for (std::size_t s = 0; s < stations.size(); ++s)
      if (counts[s] == 0 &&
          !(complex.left_out && moves_to_water(complex, search, reach, s)))
        throw everywhere(InputError(
          stations[s].origin + ": " + stations[s].name +
          " is outside the mesh" +
          (complex.left_out ?
             ", or on land and more than a cell from the nearest cell of "
             "water. "
             "Move it, or raise Mesh/Cells if it is in narrow water." :
             ". Move it.")));
  }

  void
  StationSampler::visit(const CellComplex &complex,
                        const std::size_t  s,
                        const CellPoint   &point)
  {
    const Position &xi = point.in_unit_cell;
    visits.push_back(
      {s,
       point.cell,
       FieldSampler(complex, form, Grid{{{xi[0]}, {xi[1]}, {xi[2]}}})});
    ++counts[s];
  }

  bool
  StationSampler::moves_to_water(const CellComplex &complex,
                                 const PointSearch &search,
                                 const double       reach,
                                 const std::size_t  s)
  {
    const std::vector<BoundaryPoint> points =
      nearest_on_faces(complex, search, stations[s], reach);
    double least = HUGE_VAL;
    for (const BoundaryPoint &point : points)
      least = std::min(least, point.distance);
    least = over_ranks(MPI_MIN, least, complex.communicator);
    for (const BoundaryPoint &point : points)
      if (point.is_near_coast && point.distance <= least * (1 + 1e-9))
        visit(complex, s, {point.cell, point.in_unit_cell});
    counts[s] = over_ranks(MPI_SUM, counts[s], complex.communicator);
    return counts[s] > 0;
  }

  Cochain
  StationSampler::factors(const std::size_t s, const CellComplex &complex)
  {
    const FormSpace    &space  = complex.space(complex.dim);
    const std::size_t   size   = space.lattice.size;
    Cochain             result = space.make_cochain();
    std::vector<double> masses(size), sample;
    for (auto &[station, cell, sampler] : visits)
      for (std::size_t i = 0; i < size && station == s; ++i)
        {
          masses[i] = space.signs[cell * size + i];
          sampler.sample(cell, masses.data(), sample);
          masses[i] = 0;
          result.local_element(space.indices[cell * size + i]) +=
            sample[0] / counts[s];
        }
    return result;
  }

  std::vector<double>
  StationSampler::values(const CellComplex            &complex,
                         const std::vector<NamedForm> &fields)
  {
    if (located_mesh != complex.identity)
      locate(complex);
    const FormSpace    &space = complex.space(form_degree(form, complex.dim));
    const std::size_t   n = component_names(form, complex.dim, globe).size();
    std::vector<double> result(stations.size() * fields.size() * n), sample;
    for (std::size_t k = 0; k < fields.size(); ++k)
      {
        const CellValues cells =
          gather_cells(complex, space, *fields[k].cochain, Signs::apply);
        for (auto &[station, cell, sampler] : visits)
          {
            sampler.sample(cells, cell, sample);
            if (sample.size() == 3)
              to_local_components(sampler.geometry.points[0],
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
