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

  /// The values of a grid in the multilinear interpolant at one point.
  struct GridStencil
  {
    /// Takes in one more axis, whose neighbors are @p stride values apart.
    void
    extend(const GridAxis::Place &place, const std::size_t stride)
    {
      const unsigned int n = size;
      if (place.weight != 0)
        for (unsigned int i = 0; i < n; ++i, ++size)
          {
            indices[size] = indices[i] + place.points[1] * stride;
            weights[size] = weights[i] * place.weight;
          }
      for (unsigned int i = 0; i < n; ++i)
        {
          indices[i] += place.points[0] * stride;
          weights[i] *= 1 - place.weight;
        }
    }

    /// A mesh that ends on a grid line does not need the values beyond it.
    bool
    needs(const unsigned int i) const
    {
      return weights[i] > 1e-5;
    }

    unsigned int               size    = 1;
    std::array<std::size_t, 8> indices = {0};
    std::array<double, 8>      weights = {1};
  };

  /// Values on a rectilinear grid, x running fastest. NaN marks a gap.
  struct GridValues
  {
    /// Whether there is no value at all.
    bool
    is_all_missing() const;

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
