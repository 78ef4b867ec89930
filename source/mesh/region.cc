#include "region.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/geography.h"
#include "box_and_sphere.h"
#include "positions.h"
#include "topology.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    bool
    goes_round(const MeshDescription &region)
    {
      return region.upper_corner[0] - region.lower_corner[0] > 360 - 1e-9;
    }

    /// Layers on a cubed sphere. They are cubes of half-widths from 1 to 2.
    CoarseMesh
    make_shell(const MeshDescription &region)
    {
      const unsigned int refinements = implied_refinements(region);
      const unsigned int n_layers    = region.cells[2] >> refinements;
      MeshDescription    sphere      = sphere_of(region);
      sphere.radius                  = 1;
      const CoarseMesh surface       = make_cubed_sphere(sphere, refinements);

      CoarseMesh mesh;
      mesh.dim = mesh.spacedim = 3;
      mesh.refinements         = refinements;
      for (unsigned int level = 0; level <= n_layers; ++level)
        for (const Position &point : surface.points)
          mesh.points.push_back((1 + double(level) / n_layers) * point);
      mesh.n_vertices = mesh.points.size();
      for (unsigned int cell = 0; cell < surface.n_cells(); ++cell)
        for (unsigned int layer = 0; layer < n_layers; ++layer)
          for (unsigned int corner = 0; corner < 8; ++corner)
            mesh.nodes.push_back(surface.vertex(cell, corner % 4) +
                                 (layer + corner / 4) * surface.n_vertices);
      for (const auto &[cell, face] : find_faces(mesh).boundary)
        mesh.boundary_ids[face_key(mesh.face_vertices(cell, face))] = face;
      mesh.boundary_names = {{"bottom", {4}}, {"top", {5}}};

      mesh.projection = [region,
                         to_sphere = surface.projection](const Position &x) {
        const double size =
          std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])});
        const double height = (2 - size) * region.lower_corner[2] +
                              (size - 1) * region.upper_corner[2];
        return (region.radius + height) * to_sphere((1 / size) * x);
      };
      return mesh;
    }
  } // namespace

  bool
  is_whole_globe(const MeshDescription &region)
  {
    return region.type == MeshType::region && goes_round(region) &&
           region.lower_corner[1] == -90 && region.upper_corner[1] == 90;
  }

  void
  check_region(const MeshDescription &region)
  {
    const std::string corners = "Mesh/Lower corner and Mesh/Upper corner of a "
                                "region are in degrees east and north. ";
    const Position   &lower = region.lower_corner, &upper = region.upper_corner;
    if (upper[0] - lower[0] > 360 + 1e-9 || lower[0] < -360 || upper[0] > 720)
      throw InputError(
        corners +
        "Keep the longitudes between -360 and 720, and at most 360 apart.");
    if (std::max(-lower[1], upper[1]) >= 90 && !is_whole_globe(region))
      throw InputError(corners + "Keep the latitudes short of the poles, or "
                                 "take the whole globe: -180, -90 to 180, 90.");
    if (!is_whole_globe(region) && (upper[0] - lower[0]) / region.cells[0] > 90)
      throw InputError(
        "Mesh/Cells: a region needs a cell for each 90 degrees east.");
    if (region.dim == 3 && !(region.radius + lower[2] > 0))
      throw InputError("Mesh/Lower corner: the layer reaches the centre of the "
                       "sphere. Raise it, or Mesh/Radius.");
  }

  MeshDescription
  sphere_of(const MeshDescription &region)
  {
    MeshDescription sphere = region;
    sphere.type            = MeshType::sphere;
    sphere.dim             = 2;
    sphere.cells[0] =
      std::max((region.cells[0] + 3) / 4, (region.cells[1] + 1) / 2);
    return sphere;
  }

  CoarseMesh
  make_region(const MeshDescription &region)
  {
    if (is_whole_globe(region))
      return region.dim == 3 ? make_shell(region) :
                               make_cubed_sphere(sphere_of(region),
                                                 implied_refinements(region));

    MeshDescription box = region;
    box.periodic        = {goes_round(region), false, false};
    CoarseMesh mesh     = make_box(box);
    mesh.spacedim       = 3;
    mesh.boundary_names = {{"west", {0}},
                           {"east", {1}},
                           {"south", {2}},
                           {"north", {3}}};
    if (region.dim == 3)
      mesh.boundary_names.insert({{"bottom", {4}}, {"top", {5}}});
    mesh.projection = [radius = region.radius](const Position &x) {
      return (radius + x[2]) * on_unit_sphere(x[0], x[1]);
    };
    return mesh;
  }

  unsigned int
  layer_geometry_degree(const MeshDescription &region)
  {
    if (region.type != MeshType::region || region.dim < 3)
      return 1;
    Position sides{};
    for (unsigned int a = 0; a < 3; ++a)
      sides[a] = (region.upper_corner[a] - region.lower_corner[a]) /
                 region.cells[a] / std::exp2(region.global_refinements);
    // The cubed sphere's map varies about twice as fast as a sine.
    const double angle = std::max(sides[0], sides[1]) * radians_per_degree *
                         (is_whole_globe(region) ? 2 : 1);

    // Interpolating a sine at degree n errs by about
    // 4 (angle/4)^(n+1) / (n+1)!.
    unsigned int degree = 1;
    for (double error = region.radius * angle * angle / 8;
         degree < 10 && error > 1e-5 * sides[2];
         ++degree)
      error *= angle / 4 / (degree + 2);
    return degree;
  }
} // namespace Mimetic
