#pragma once

#include <mimetic/base/field.h>

#include <memory>
#include <optional>
#include <vector>

namespace Mimetic
{
  /// Rows of points on the unit sphere, with bilinear cells between them.
  class CurvilinearGrid
  {
  public:
    /// Where a point is, by indices that vary continuously.
    struct Location
    {
      std::array<double, 2> indices;
      /// If not, the indices are those of the nearest node.
      bool is_inside;
    };

    /**
     * Nodes that are NaN, or that repeat at 0° east and north, are not there.
     * At least one has to be. With @p is_reversed, x falls along a row.
     */
    CurvilinearGrid(std::vector<Position> nodes,
                    std::size_t           row_length,
                    bool                  is_reversed);

    ~CurvilinearGrid();

    Location
    locate(const Position &unit_vector) const;

    /// The direction of x there. It is continuous, and about tangential.
    Position
    x_direction(const Location &location) const;

    /// The largest angle between x and east, in degrees.
    double
    largest_turn() const;

    /// The mean distance of neighbors in a row, in degrees.
    double
    mean_spacing() const;

    bool
    has_same_nodes(const CurvilinearGrid &other) const;

    const std::size_t     nx, ny;
    std::vector<Position> nodes;
    /// Whether the last node of a row is a neighbor of the first.
    bool is_closed = false;

  private:
    struct Tree;

    const Position &
    node(std::ptrdiff_t i, std::ptrdiff_t j) const;

    /// Newton's method from a @p guess. Absent outside the grid.
    std::optional<std::array<double, 2>>
    walk(const Position &target, std::array<double, 2> guess) const;

    std::vector<Position> directions;
    /// Successive points are mostly near each other.
    mutable std::array<double, 2> latest{};
    mutable std::unique_ptr<Tree> tree;
  };
} // namespace Mimetic
