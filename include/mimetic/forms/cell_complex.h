#pragma once

#include <mimetic/base/field.h>

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace Mimetic
{
  struct FormSpace;

  /// @cond INTERNAL
  class LeftOutCells;

  /// A face of a cell on the boundary of the domain. Periodic faces are not.
  struct BoundaryFace
  {
    unsigned int cell; ///< The cell's number on this rank.
    unsigned int face; ///< 2 * direction + side.
    unsigned int id;   ///< The boundary id.
  };

  /**
   * A face of a cell and a cell behind it, perhaps across a periodic boundary.
   * Both cells list the link. A face with finer cells behind it has one link
   * for each of them.
   *
   * The coordinates on a face are those of the cell that are tangential to it,
   * in ascending order.
   */
  struct FaceLink
  {
    unsigned int cell;          ///< The cell's number on this rank.
    unsigned int face;          ///< 2 * direction + side.
    unsigned int neighbor_rank; ///< The owner of the neighbor.
    unsigned int neighbor_cell; ///< The neighbor's number on its owner.
    unsigned int neighbor_face; ///< The face as the neighbor numbers it.
    /**
     * From this face's coordinates to the neighbor's: swap the two if bit 2 is
     * set, and then reverse coordinate i if bit i is set.
     */
    unsigned char orientation;
    /// The neighbor's level less the cell's: -1, 0 or 1.
    signed char level_difference;
    /// Bit i: the fine face is in the upper half of the coarse coordinate i.
    unsigned char subface;
  };

  /// Where a cell is in the forest of refinements, whichever rank owns it.
  struct CellAddress
  {
    /// The id of its ancestor in the coarse mesh.
    std::uint64_t root;
    /// A one, followed by dim bits for the number of each child on the way.
    std::uint64_t path;

    /// The number of refinements that lead to it.
    unsigned int
    level(const unsigned int dim) const
    {
      return (63 - __builtin_clzll(path)) / dim;
    }
  };
  /// @endcond

  /**
   * This rank's cells with their sub-cell grid, as plain arrays. It is all that
   * the operators know of a mesh, so they exist once for every dimension.
   * DeRhamComplex makes one from a triangulation and a mapping.
   */
  class CellComplex
  {
  public:
    virtual ~CellComplex() = default;

    /// The k-forms. The first call for each k builds them, and is collective.
    virtual const FormSpace &
    space(unsigned int k) const = 0;

    /**
     * The images of a cell's (geometry_degree+1)^dim Gauss-Lobatto points, with
     * x running fastest. Their interpolant is the shape of the cell.
     */
    virtual void
    geometry_nodes(unsigned int cell, Position *nodes) const = 0;

    unsigned int dim             = 0; ///< The dimension of the cells.
    unsigned int spacedim        = 0; ///< The dimension of the space around.
    unsigned int degree          = 0; ///< p, the edge polynomials' degree.
    unsigned int geometry_degree = 1; ///< The degree of the cells' shapes.
    /// The number of locally owned cells, numbered in the order of iteration.
    unsigned int n_cells = 0;
    /// The ranks that share the mesh.
    MPI_Comm communicator = MPI_COMM_SELF;
    /// Differs between any two complexes of a process, so caches can tell.
    unsigned long long identity = 0;
    /// Whether any rank has a face between cells of different levels.
    bool has_hanging_faces = false;
    /// Whether any rank has a boundary face.
    bool has_boundary = false;

    /// @cond INTERNAL
    /// The boundary faces of this rank's cells, ordered by cell.
    std::vector<BoundaryFace> boundary_faces;
    /// The other faces of this rank's cells, ordered by cell and face.
    std::vector<FaceLink> face_links;
    /// The address of each of this rank's cells.
    std::vector<CellAddress> addresses;
    /// The cells that were left out as land, if there are any on any rank.
    std::shared_ptr<const LeftOutCells> left_out;
    /// @endcond
  };
} // namespace Mimetic
