#pragma once

#include <mimetic/forms/cell_complex.h>

#include <memory>
#include <optional>
#include <vector>

#include "base/geography.h"

namespace Mimetic
{
  /// A point of one of this rank's cells.
  struct CellPoint
  {
    unsigned int cell;
    Position     in_unit_cell;
  };

  /**
   * Finds places in this rank's cells, each in a time that grows as the
   * logarithm of their number. No member is collective.
   *
   * A place is given as users give it: by x, y and z, or on a sphere by degrees
   * east, degrees north and, in a layer, the height. deal.II's own search needs
   * the triangulation's type, and knows no surface that a point misses by its
   * curvature.
   */
  class PointSearch
  {
  public:
    /// The @p complex has to outlive this.
    PointSearch(const CellComplex &complex, const Globe &globe);

    ~PointSearch();

    /// The cells that hold a @p place, in ascending order. There are several if
    /// it is between cells.
    std::vector<CellPoint>
    find(const std::vector<double> &place) const;

    /// All cells within a @p distance of a @p place, and some more, in
    /// ascending order.
    std::vector<unsigned int>
    cells_near(const std::vector<double> &place, double distance) const;

    /// The point in space. On a surface, it is as far from the origin as
    /// @p near is.
    Position
    position_of(const std::vector<double> &place, const Position &near) const;

  private:
    /// Where in the unit cell a @p place is, if at all, by Newton's method.
    std::optional<Position>
    find_in_cell(unsigned int cell, const std::vector<double> &place) const;

    struct Tree;

    const CellComplex &complex;
    const Globe        globe;
    /// The least distance of a node from the origin, on a sphere's surface. The
    /// tree then has the cells as they appear on the unit sphere.
    double                least_radius = 1;
    std::unique_ptr<Tree> tree;
  };
} // namespace Mimetic
