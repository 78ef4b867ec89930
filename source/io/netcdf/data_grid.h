#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "base/geography.h"
#include "curvilinear_grid.h"

namespace Mimetic
{
  /// The ascending coordinates of a grid along one axis.
  struct GridAxis
  {
    /// Where a coordinate lies: between two points, or else nearest to one.
    struct Place
    {
      std::size_t
      nearest() const
      {
        return points[weight > 0.5 ? 1 : 0];
      }

      std::array<std::size_t, 2> points{};
      /// The weight of the second point.
      double weight    = 0;
      bool   is_inside = true;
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
    /// The first and the last value hold for this many spacings beyond them.
    double margin = 0;
    /// Whether the file says that each value stands for the cell around it.
    bool has_cells = false;
    /// Whether an interval ten times as long as both its neighbors has no data.
    bool may_have_holes = false;
  };

  /// The indices of a grid point along the axes.
  using GridIndex = std::array<std::size_t, 3>;

  /// Where a point of the mesh is on a grid.
  struct GridPlace
  {
    std::array<GridAxis::Place, 3> along;
    /// On a curvilinear grid only.
    CurvilinearGrid::Location location{};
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

  /// Where the values of a variable are. They are numbered with x running
  /// fastest.
  struct DataGrid
  {
    GridPlace
    locate(const LocalPoint &point) const;

    std::size_t
    size() const;

    GridIndex
    index_of(std::size_t number) const;

    /// The coordinates of a value.
    Position
    position(const GridIndex &index) const;

    /// Adds a row at each pole that a global grid in degrees nearly reaches.
    void
    add_pole_rows();

    bool
    operator==(const DataGrid &other) const;

    unsigned int            dim = 0;
    std::array<GridAxis, 3> axes;
    /// If present, the coordinates along the first two axes are its indices.
    std::shared_ptr<const CurvilinearGrid> curvilinear;
    /// Whether add_pole_rows() has added the first, and the last row.
    std::array<bool, 2> has_pole_row{};
  };
} // namespace Mimetic
