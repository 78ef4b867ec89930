#include "coast.h"

#include <algorithm>

#include "base/disjoint_sets.h"
#include "base/ranks.h"
#include "basis/quadrature.h"
#include "cell_shapes.h"
#include "forms/left_out_cells.h"
#include "topology.h"

namespace Mimetic
{
  namespace
  {
    std::vector<Position>
    deformed_points(const CoarseMesh      &mesh,
                    const MeshDescription &description,
                    const unsigned int     cell,
                    const Grid            &grid)
    {
      std::vector<Position> points = coarse_cell_points(mesh, cell, grid);
      if (description.deformation)
        deform(description.deformation, points);
      return points;
    }

    /// One for each cell that touches no land. Each rank tries a share.
    std::vector<unsigned char>
    find_water(const CoarseMesh      &mesh,
               const MeshDescription &description,
               MPI_Comm               communicator)
    {
      const std::uint64_t n = mesh.n_cells(), rank = this_rank(communicator),
                          n_ranks = rank_count(communicator);
      std::vector<unsigned char> is_water(n);
      collectively(communicator, [&] {
        for (unsigned int cell = n * rank / n_ranks;
             cell < n * (rank + 1) / n_ranks;
             ++cell)
          is_water[cell] = !description.touches_land([&](const Grid &grid) {
            return deformed_points(mesh, description, cell, grid);
          });
      });
      MPI_Allreduce(MPI_IN_PLACE,
                    is_water.data(),
                    int(n),
                    MPI_UNSIGNED_CHAR,
                    MPI_MAX,
                    communicator);
      return is_water;
    }

    /// This rank's share of the other cells.
    std::shared_ptr<const LeftOutCells>
    land_cells(const CoarseMesh                 &mesh,
               const MeshDescription            &description,
               const std::vector<unsigned char> &is_water,
               const unsigned int                degree,
               const unsigned int                geometry_degree,
               MPI_Comm                          communicator)
    {
      const auto land       = std::make_shared<LeftOutCells>();
      land->dim             = mesh.dim;
      land->spacedim        = mesh.spacedim;
      land->degree          = degree;
      land->geometry_degree = geometry_degree;
      land->communicator    = communicator;
      land->coast           = coast_id;

      const Grid nodes   = tensor_grid(mesh.dim,
                                     gauss_lobatto(geometry_degree + 1).points),
                 probes  = tensor_grid(mesh.dim, {0.01, 0.5, 0.99});
      const auto is_land = [&](const Position &point) {
        return description.touches_land([&](const Grid &grid) {
          return std::vector(grid[0].size() * grid[1].size() * grid[2].size(),
                             point);
        });
      };
      const std::uint64_t n = mesh.n_cells(), rank = this_rank(communicator),
                          n_ranks = rank_count(communicator);
      collectively(communicator, [&] {
        for (unsigned int cell = n * rank / n_ranks;
             cell < n * (rank + 1) / n_ranks;
             ++cell)
          if (is_water[cell] == 0)
            {
              ++land->n_cells;
              for (const Position &node :
                   deformed_points(mesh, description, cell, nodes))
                land->nodes.push_back(node);
              const std::vector<Position> points =
                mesh.dim == 3 ?
                  deformed_points(mesh, description, cell, probes) :
                  std::vector<Position>();
              land->is_buried.push_back(
                mesh.dim == 3 &&
                std::all_of(points.begin(), points.end(), is_land));
            }
      });
      return land;
    }

    /**
     * The cells of water. They share a vertex only where faces connect them
     * around it, so that nothing passes between two diagonal cells of land.
     */
    CoarseMesh
    water_cells(const CoarseMesh                 &mesh,
                const CoarseFaces                &faces,
                const std::vector<unsigned char> &is_water)
    {
      const std::size_t size = mesh.nodes_per_cell();
      const auto        slot = [&](const unsigned int cell,
                            const unsigned int node) -> std::size_t {
        const auto first = mesh.nodes.begin() + cell * size;
        return std::find(first, first + size, node) - mesh.nodes.begin();
      };
      DisjointSets slots(mesh.nodes.size());
      for (const auto &[a, b] : faces.interior)
        for (const unsigned int vertex : mesh.face_vertices(a.cell, a.face))
          if (vertex != no_node && is_water[a.cell] && is_water[b.cell])
            slots.union_set(slot(a.cell, vertex), slot(b.cell, vertex));

      CoarseMesh water = mesh;
      water.points.clear();
      water.nodes.clear();
      std::vector<unsigned int> numbers(mesh.nodes.size(), no_node);
      for (const bool takes_all : {false, true})
        {
          water.n_vertices = water.points.size();
          for (std::size_t i = 0; i < mesh.nodes.size(); ++i)
            if (is_water[i / size] &&
                (takes_all || mesh.nodes[i] < mesh.n_vertices))
              {
                unsigned int &number = numbers[slots.find_set(i)];
                if (number == no_node)
                  {
                    number = water.points.size();
                    water.points.push_back(mesh.points[mesh.nodes[i]]);
                  }
                if (takes_all)
                  water.nodes.push_back(number);
              }
        }
      return water;
    }
  } // namespace

  void
  remove_land(CoarseMesh            &mesh,
              const MeshDescription &description,
              const unsigned int     degree,
              const unsigned int     geometry_degree,
              MPI_Comm               communicator)
  {
    const std::vector<unsigned char> is_water =
      find_water(mesh, description, communicator);
    std::vector<unsigned int> numbers;
    numbers.reserve(is_water.size());
    unsigned int n_water = 0;
    for (const unsigned char stays : is_water)
      numbers.push_back(stays != 0 ? n_water++ : no_node);
    if (n_water == 0)
      throw everywhere(
        InputError("Every cell of the mesh touches land. Move the mesh onto "
                   "the water, or raise Mesh/Cells."));
    mesh.notices.push_back(
      "Land:     " + std::to_string(is_water.size() - n_water) + " of " +
      std::to_string(is_water.size()) +
      " cells touch it, and are left out; a release there goes to the nearest "
      "water");
    if (n_water == is_water.size())
      return;

    const CoarseFaces faces = find_faces(mesh);
    CoarseMesh        water = water_cells(mesh, faces, is_water);
    water.left_out          = land_cells(
      mesh, description, is_water, degree, geometry_degree, communicator);
    water.boundary_ids.clear();
    water.joins.clear();
    water.boundary_names["coast"].insert(coast_id);
    for (const auto &[cell, face] : find_faces(water).boundary)
      water.boundary_ids[face_key(water.face_vertices(cell, face))] = coast_id;

    // The outer faces that stay: their cells, and their vertices' new numbers.
    std::map<FaceVertices, CellFace> outer;
    for (const CellFace &face : faces.boundary)
      if (is_water[face.cell])
        outer[face_key(mesh.face_vertices(face.cell, face.face))] = face;
    const auto renumbered = [&](FaceVertices vertices) {
      const auto [cell, face]   = outer.at(face_key(vertices));
      const FaceVertices before = mesh.face_vertices(cell, face),
                         after  = water.face_vertices(numbers[cell], face);
      for (unsigned int &vertex : vertices)
        vertex = after[std::find(before.begin(), before.end(), vertex) -
                       before.begin()];
      return vertices;
    };
    for (const auto &[key, id] : mesh.boundary_ids)
      if (outer.count(key) != 0)
        water.boundary_ids[face_key(renumbered(key))] = id;
    for (const Join &join : mesh.joins)
      if (outer.count(face_key(join.first)) != 0 &&
          outer.count(face_key(join.second)) != 0)
        {
          water.joins.push_back({numbers[join.cell],
                                 renumbered(join.first),
                                 renumbered(join.second),
                                 join.motion});
          water.boundary_ids.erase(face_key(water.joins.back().first));
          water.boundary_ids.erase(face_key(water.joins.back().second));
        }
    mesh = std::move(water);
  }
} // namespace Mimetic
