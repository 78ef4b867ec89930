#pragma once

#include <mimetic/basis/lattice.h>

#include <array>
#include <vector>

/**
 * @file
 * Tensor-product grids, and the indices of tensors. In all, x runs fastest.
 */
namespace Mimetic
{
  /// The number of entries of a tensor.
  constexpr unsigned int
  n_entries(const Extents &extents)
  {
    return extents[0] * extents[1] * extents[2];
  }

  /// @p n in each of @p dim directions, and one in the others.
  constexpr Extents
  cube_extents(const unsigned int dim, const unsigned int n)
  {
    return {dim > 0 ? n : 1, dim > 1 ? n : 1, dim > 2 ? n : 1};
  }

  /// The coordinates of entry @p index of a tensor.
  constexpr Extents
  coordinates_of(const unsigned int index, const Extents &extents)
  {
    return {index % extents[0],
            index / extents[0] % extents[1],
            index / extents[0] / extents[1]};
  }

  /// The inverse of coordinates_of().
  constexpr unsigned int
  index_of(const Extents &coordinates, const Extents &extents)
  {
    return coordinates[0] +
           extents[0] * (coordinates[1] + extents[1] * coordinates[2]);
  }

  /// The directions in which a site is an interval, as in Lattice::Component.
  constexpr unsigned int
  edges_of(const Lattice::Site &site)
  {
    return site[0] % 2 + 2 * (site[1] % 2) + 4 * (site[2] % 2);
  }

  /// A grid on the unit cell: the points of each direction.
  using Grid = std::array<std::vector<double>, 3>;

  /// The grid with the same @p points in each of @p dim directions.
  Grid
  tensor_grid(unsigned int dim, const std::vector<double> &points);

  /// The products of the 1D @p weights on that grid.
  std::vector<double>
  tensor_weights(unsigned int dim, const std::vector<double> &weights);

  /// The ends of this many equal @p intervals of [0, 1].
  std::vector<double>
  equidistant_points(unsigned int intervals);
} // namespace Mimetic
