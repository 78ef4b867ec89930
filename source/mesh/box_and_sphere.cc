#include "box_and_sphere.h"

#include "kernels/tensor_product.h"
#include "periodicity.h"
#include "positions.h"
#include "region.h"
#include "topology.h"

namespace Mimetic
{
  using namespace Positions;

  unsigned int
  implied_refinements(const MeshDescription &description)
  {
    if (description.touches_land)
      return 0;
    const bool is_cubed =
      description.type == MeshType::sphere || is_whole_globe(description);
    unsigned int bits = is_whole_globe(description) ?
                          sphere_of(description).cells[0] :
                          description.cells[0];
    for (unsigned int d = is_cubed ? 2 : 1; d < description.dim; ++d)
      bits |= description.cells[d];
    unsigned int refinements = 0;
    for (; bits != 0 && bits % 2 == 0; bits /= 2)
      ++refinements;
    return refinements;
  }

  CoarseMesh
  make_box(const MeshDescription &description)
  {
    CoarseMesh mesh;
    mesh.dim = mesh.spacedim = description.dim;
    mesh.refinements         = implied_refinements(description);

    Extents cells{1, 1, 1}, vertices{1, 1, 1};
    for (unsigned int d = 0; d < mesh.dim; ++d)
      {
        cells[d]    = description.cells[d] >> mesh.refinements;
        vertices[d] = cells[d] + 1;
      }
    mesh.n_vertices = n_entries(vertices);
    mesh.points.resize(mesh.n_vertices);
    for (unsigned int v = 0; v < mesh.n_vertices; ++v)
      for (unsigned int d = 0; d < mesh.dim; ++d)
        {
          const double s    = double(coordinates_of(v, vertices)[d]) / cells[d];
          mesh.points[v][d] = (1 - s) * description.lower_corner[d] +
                              s * description.upper_corner[d];
        }

    const Extents corners = cube_extents(mesh.dim, 2);
    mesh.nodes.reserve(std::size_t(n_entries(cells)) * n_entries(corners));
    for (unsigned int cell = 0; cell < n_entries(cells); ++cell)
      {
        const Extents site = coordinates_of(cell, cells);
        for (unsigned int corner = 0; corner < n_entries(corners); ++corner)
          mesh.nodes.push_back(
            index_of(site, vertices) +
            index_of(coordinates_of(corner, corners), vertices));
        for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
          if (site[face / 2] == face % 2 * (cells[face / 2] - 1))
            mesh.boundary_ids[face_key(mesh.face_vertices(cell, face))] = face;
      }

    const std::array<const char *, 6> names{
      "x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};
    for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
      mesh.boundary_names[names[face]] = {face};
    mesh.boundary_names["left"]  = {0};
    mesh.boundary_names["right"] = {1};
    if (mesh.dim > 1)
      {
        mesh.boundary_names["bottom"] = {2 * mesh.dim - 2};
        mesh.boundary_names["top"]    = {2 * mesh.dim - 1};
      }
    if (mesh.dim > 2)
      {
        mesh.boundary_names["front"] = {2};
        mesh.boundary_names["back"]  = {3};
      }

    join_ends(mesh, description.periodic);
    return mesh;
  }

  CoarseMesh
  make_cubed_sphere(const MeshDescription &description,
                    const unsigned int     refinements)
  {
    CoarseMesh mesh;
    mesh.dim         = 2;
    mesh.spacedim    = 3;
    mesh.refinements = refinements;

    const unsigned int n = description.cells[0] >> mesh.refinements;
    std::map<Extents, unsigned int> numbers;
    for (unsigned int panel = 0; panel < 6; ++panel)
      for (unsigned int cell = 0; cell < n * n; ++cell)
        for (unsigned int corner = 0; corner < 4; ++corner)
          {
            const unsigned int normal = panel / 2, side = panel % 2;
            Extents            site;
            site[normal]                  = side * n;
            site[(normal + 2 - side) % 3] = cell % n + corner % 2;
            site[(normal + 1 + side) % 3] = cell / n + corner / 2;
            const auto [entry, is_new] = numbers.emplace(site, numbers.size());
            if (is_new)
              mesh.points.push_back({(2. * site[0] - n) / n,
                                     (2. * site[1] - n) / n,
                                     (2. * site[2] - n) / n});
            mesh.nodes.push_back(entry->second);
          }
    mesh.n_vertices = mesh.points.size();
    align_edges(mesh);

    // A coordinate of the cube is an angle in units of 45°. One formula serves
    // all panels, since the normal coordinate ±1 is its own tangent.
    mesh.projection = [radius = description.radius](const Position &x) {
      const double eighth_turn = std::atan(1.);
      return radius * unit({std::tan(eighth_turn * x[0]),
                            std::tan(eighth_turn * x[1]),
                            std::tan(eighth_turn * x[2])});
    };
    return mesh;
  }
} // namespace Mimetic
