#pragma once

#include <array>
#include <vector>

#include "regular_grid.h"

namespace Mimetic
{
  /// The part of a piece that lies in one cell of a grid.
  struct Share
  {
    unsigned int cell;
    double       weight;
  };

  /**
   * Divides small pieces of a mesh among the cells of a RegularGrid, by
   * clipping their outlines in a plane that keeps areas. In 3D, a piece counts
   * as an upright prism.
   */
  class Overlaps
  {
  public:
    explicit Overlaps(const RegularGrid &grid);

    /**
     * For the piece with these 2^dim @p corners, x running fastest. The weights
     * are positive and sum to one. The outermost cells take what is beyond
     * them.
     */
    const std::vector<Share> &
    of(const std::array<Position, 8> &corners);

  private:
    using Point   = std::array<double, 2>;
    using Polygon = std::vector<Point>;

    /// Makes the #outline from four corners in order.
    void
    trace(const std::array<Position, 4> &corners);

    /// Adds a side on the sphere, without its end.
    void
    trace_arc(const Position &from, const Position &to, unsigned int depth);

    /// Adds the #outline's shares in one @p layer of the grid.
    void
    clip(unsigned int layer, double weight);

    /// The cell that holds a coordinate. Round the globe, there is no end.
    int
    index_at(unsigned int a, double coordinate) const;

    /// Keeps what is in cell @p i of direction @p a.
    void
    cut(Polygon &polygon, unsigned int a, int i);

    RegularGrid        grid;
    bool               goes_round;
    Polygon            outline, strip, part, scratch;
    std::vector<Share> shares;
  };
} // namespace Mimetic
