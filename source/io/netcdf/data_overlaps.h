#pragma once

#include <functional>

#include "base/field_structure.h"
#include "data_cells.h"
#include "forms/patch_geometry.h"

namespace Mimetic
{
  /// What a sub-cell or sub-face has in common with one cell of the data.
  struct DataOverlap
  {
    /// The number of the data's cell in its grid.
    std::size_t  cell;
    unsigned int piece;
    /// Its share of the piece, and that times its centroid in the data's cell.
    double   weight;
    Position moments;
  };

  /**
   * Divides the sub-cells of a mesh among the cells of some data. It halves
   * them until they are flat in the data's coordinates, and cuts them there.
   * The libraries for this want both meshes whole, and on the sphere alone.
   */
  class DataOverlaps
  {
  public:
    /// Is given a point of the mesh that is outside the grid.
    using Outside = std::function<void(const Position &)>;

    /// Beyond the grid the nearest cell counts, unless it @p is_zero_outside.
    DataOverlaps(const DataCells   &cells,
                 const CellComplex &complex,
                 bool               is_zero_outside);

    /// Those of a @p part, ordered by piece.
    std::vector<DataOverlap>
    of(const CellPart &part, const Outside &outside);

  private:
    /// A segment, triangle or tetrahedron in the coordinates of the data.
    struct Simplex
    {
      std::array<Position, 4> corners;
      unsigned int            n_corners;
      double                  weight;
    };

    /// Finds the #places of 3 points along each side of a patch.
    void
    locate(const Patch &patch, const Outside &outside);

    void
    divide(const Patch &patch, const Patch &whole, const Outside &outside);

    /// Whether each coordinate varies along one side of the patch at most.
    bool
    is_aligned() const;

    /// Adds the box between the #least and the #most coordinates.
    void
    add_box(double weight);

    /// Adds the patch as the simplices between its corners.
    void
    add_simplices(double weight);

    void
    cut(const Simplex &simplex, unsigned int first_axis);

    /// Adds a @p weight that lies in one cell, with this @p centroid.
    void
    add(const Position &centroid, double weight);

    const DataCells   &cells;
    const CellComplex &complex;
    const bool         is_zero_outside;
    PatchGeometry      geometry;
    /// The points of the present patch, in the coordinates of the data.
    std::vector<Position> places;
    Position              least{}, most{};
    /// Those of the present piece, in no order, and all of its weight.
    std::vector<DataOverlap> found;
    double                   total       = 0;
    bool                     drops_outer = false;
  };
} // namespace Mimetic
