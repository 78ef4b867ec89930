#pragma once

#include <mimetic/base/field.h>

#include <array>
#include <string>

#include "basis/tensor_grid.h"

namespace Mimetic
{
  /// Where a mesh comes from.
  enum class MeshType
  {
    box,       ///< An interval, a rectangle or a brick of equal cells.
    file,      ///< A Gmsh, UCD, Abaqus or VTK file, known by its contents.
    sphere,    ///< The equiangular cubed sphere.
    generator, ///< A function of deal.II's GridGenerator, with its manifolds.
    region     ///< A box in longitude, latitude and height, on the sphere.
  };

  /// The boundary id of the faces between water and land.
  constexpr unsigned int coast_id = 2'000'000'000;

  /// The images of a grid on the unit cell.
  using CellPoints = std::function<std::vector<Position>(const Grid &)>;

  /// All that determines a mesh before it is adapted.
  struct MeshDescription
  {
    /// The dimension of the cells; 2 for the sphere.
    unsigned int dim = 2;
    /// Which of the members below apply.
    MeshType type = MeshType::box;
    /// The box's smallest coordinates.
    Position lower_corner{{-1, -1, -1}};
    /// The box's largest coordinates.
    Position upper_corner{{1, 1, 1}};
    /// The box's cells in each direction; first, those along a sphere's panel.
    std::array<unsigned int, 3> cells{{4, 4, 4}};
    /// The axes along which the two ends of the domain are joined.
    std::array<bool, 3> periodic{{false, false, false}};
    /// New coordinates for each point, one for each direction of space.
    Field deformation;
    /// The path of the mesh file.
    std::string file_name;
    /// Whether faces that the file calls periodic are joined.
    bool use_file_periodicity = true;
    /// Whether a file's cells may touch without sharing a face.
    bool allow_slits = false;
    /// The sphere's radius.
    double radius = 1;
    /// The name of the generator, such as `hyper_shell`.
    std::string generator_name;
    /// Its arguments with colons between them, such as `0,0 : 1 : 2 : 8`.
    std::string generator_arguments;
    /// How often every cell is halved in each direction.
    unsigned int global_refinements = 0;
    /// If present, the cells for which it holds are left out. It is not
    /// collective.
    std::function<bool(const CellPoints &)> touches_land;
  };
} // namespace Mimetic
