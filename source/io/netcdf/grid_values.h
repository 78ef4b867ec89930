#pragma once

#include <mimetic/base/field.h>

#include <array>
#include <string>
#include <vector>

namespace Mimetic
{
  /// The ascending coordinates of a grid along one axis.
  struct GridAxis
  {
    /// Where a coordinate lies: between two points, or else nearest to one.
    struct Place
    {
      std::array<std::size_t, 2> points;
      /// The weight of the second point.
      double weight;
      bool   is_inside;
    };

    Place
    locate(double coordinate) const;

    /// Whether the last point is a neighbor of the first, one period on.
    bool
    is_closed() const;

    std::string         name;
    std::vector<double> points = {0};
    /// The length after which coordinates repeat, or zero.
    double period = 0;
  };

  /// Values on a rectilinear grid, x running fastest. NaN marks a gap.
  struct GridValues
  {
    /**
     * The multilinear interpolant. If it needs a missing value it is NaN, and
     * @p gap is that value's index.
     */
    double
    interpolate(const std::array<GridAxis::Place, 3> &place,
                std::size_t                          &gap) const;

    /// Fills gaps layer by layer, with the mean of the neighbors that are set.
    void
    fill_from_neighbors();

    /**
     * Adds a row at each pole that a global grid in degrees stops just short
     * of. It holds what a smooth field keeps there of the nearest row: the mean
     * for a scalar, and the first harmonic for a component of a vector.
     */
    void
    add_pole_rows(bool is_vector_component);

    /// The coordinates of a value.
    Position
    position(std::size_t index) const;

    std::array<GridAxis, 3> axes;
    std::vector<double>     values;
  };

  /// The radians in a degree.
  constexpr double radians_per_degree = 3.14159265358979323846 / 180;
} // namespace Mimetic
