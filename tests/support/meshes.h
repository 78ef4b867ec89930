#pragma once

#include <deal.II/base/mpi.h>

#include <mimetic/base/field.h>
#include <mimetic/forms/cell_complex.h>

#include <array>
#include <functional>
#include <memory>

/**
 * Meshes for tests. Each result keeps its triangulation and mapping alive, and
 * is a DeRhamComplex of its dimensions.
 */
namespace Mimetic::Testing
{
  /// A box. Its boundary ids are 2 * direction + side.
  struct Box
  {
    unsigned int                dim      = 2;
    unsigned int                p        = 2;
    std::array<unsigned int, 3> cells    = {4, 4, 4};
    Position                    lower    = {-1, -1, -1};
    Position                    upper    = {1, 1, 1};
    std::array<bool, 3>         periodic = {true, true, true};
    /// Each coordinate gains this times the product of all sin(π x_a).
    double curvature = 0;
    /// x gains this times sin(π x) / π, which narrows the cells at the ends.
    double grading = 0;
    /// The degree of curved cells. Zero stands for p+1.
    unsigned int geometry_degree = 0;
    /// This often, the cells whose undeformed centre is `refined` are split.
    unsigned int                          local_refinements = 0;
    std::function<bool(const Position &)> refined;
    MPI_Comm                              communicator = MPI_COMM_WORLD;
  };

  std::shared_ptr<const CellComplex>
  make_box(const Box &box);

  /**
   * The unit ball in 2D or 3D, unstructured, with straight cells and boundary
   * id 0. The cells whose centre is `refined` are split once more.
   */
  std::shared_ptr<const CellComplex>
  make_ball(unsigned int dim,
            unsigned int p,
            unsigned int refinements,
            MPI_Comm     communicator = MPI_COMM_WORLD,
            const std::function<bool(const Position &)> &refined = {});

  /// The unit sphere, wound outward, with 6 * 4^refinements cells.
  std::shared_ptr<const CellComplex>
  make_sphere(unsigned int p,
              unsigned int refinements,
              MPI_Comm     communicator = MPI_COMM_WORLD);

  /**
   * Two cubes, [0, 2] x [0, 1]^2, whose common face has one of the eight
   * orientations, on every rank alone. Bit i of @p split refines cube i.
   */
  std::shared_ptr<const CellComplex>
  make_oriented_pair(unsigned int p,
                     unsigned int orientation,
                     unsigned int split = 0);
} // namespace Mimetic::Testing
