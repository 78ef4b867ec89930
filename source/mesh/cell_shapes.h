#pragma once

#include <mimetic/basis/lattice.h>

#include <array>
#include <vector>

#include "coarse_mesh.h"

namespace Mimetic
{
  /// A cell's place in an ancestor: the cube (offset + [0, 1]^dim) / 2^depth.
  struct SubCube
  {
    unsigned int depth = 0;
    Extents      offset{};
  };

  /// The grid with these 1D @p points in each direction of a @p part.
  Grid
  grid_in(unsigned int               dim,
          const SubCube             &part,
          const std::vector<double> &points);

  /**
   * Evaluates on a @p grid the polynomial that has these @p values on the grid
   * of the 1D @p nodes, or its derivative in one direction.
   */
  std::vector<Position>
  interpolate_positions(unsigned int                 dim,
                        const std::vector<double>   &nodes,
                        const std::vector<Position> &values,
                        const Grid                  &grid,
                        unsigned int                 derivative = no_node);

  /// The images of a @p grid in a coarse cell, before any deformation.
  std::vector<Position>
  coarse_cell_points(const CoarseMesh &mesh,
                     unsigned int      cell,
                     const Grid       &grid);

  /// ∂x/∂ξ_a at a coarse cell's center; e_a in the directions that it lacks.
  std::array<Position, 3>
  tangents_at_center(const CoarseMesh &mesh, unsigned int cell);

  /// Moves the @p points. A result that is not finite is an InputError.
  void
  deform(const Field &deformation, std::vector<Position> &points);
} // namespace Mimetic
