#pragma once

#include <array>
#include <optional>
#include <vector>

#include "cell_geometry.h"

namespace Mimetic
{
  /// A box in the unit cell. It is flat across a face, and in the directions
  /// that the cell lacks.
  struct Patch
  {
    /// Its length, area or volume.
    double
    measure() const
    {
      double product = 1;
      for (const double side : size)
        product *= side > 0 ? side : 1;
      return product;
    }

    Position corner{}, size{};
    /// The number of the sub-cell or sub-face that it lies in.
    unsigned int piece = 0;
  };

  /// The sub-cells of a cell, or the sub-faces of one @p face of it.
  std::vector<Patch>
  sub_cell_patches(const CellComplex          &complex,
                   std::optional<unsigned int> face = {});

  /// The map of one cell at a time, on grids in any patches of it.
  class PatchGeometry
  {
  public:
    /// It interpolates between @p n_knots in each direction, which have to
    /// exceed the degree of the cells' shapes.
    PatchGeometry(const CellComplex &complex, unsigned int n_knots);

    /// Moves to a cell. With the @p masses of its sub-cells, the #weights are
    /// that density, whose degree the knots have to exceed too.
    void
    reinit(unsigned int cell, const double *masses = nullptr);

    /// Moves to the grid of these points of [0, 1] along each side of a patch.
    void
    sample(const Patch &patch, const std::vector<double> &unit_points);

    Extents               extents{1, 1, 1};
    std::vector<Position> points;
    /// det J, or the mass for each unit of reference volume. They are positive.
    std::vector<double> weights;

  private:
    const unsigned int        dim;
    const std::vector<double> knots;
    /// The denominators of the Lagrange polynomials, inverted.
    std::vector<double> normalizers;
    CellGeometry        geometry;
    const Matrix        edge_basis;
    /// The coordinates and the weight on the grid of the #knots.
    std::array<std::vector<double>, 4> shape;
    double                             least_weight = 0;
    std::array<Matrix, 3>              bases;
  };
} // namespace Mimetic
