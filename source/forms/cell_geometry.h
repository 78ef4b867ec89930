#pragma once

#include <mimetic/base/field.h>
#include <mimetic/base/form.h>
#include <mimetic/basis/lattice.h>
#include <mimetic/basis/matrix.h>
#include <mimetic/forms/cell_complex.h>

#include <array>
#include <vector>

#include "basis/tensor_grid.h"
#include "cell_map.h"

namespace Mimetic
{

  /// The derivative of a cell's map at one point.
  struct Frame
  {
    /// ∂x/∂ξ_a. Unit normals fill the directions that the cell lacks.
    std::array<Position, 3> tangents;
    /// det J: the physical volume for each unit of reference volume.
    double volume;

    /**
     * The vector whose product with a form's field is the form's component
     * with these edge directions. With one field component, its first entry.
     */
    Position
    pull_back(Form form, unsigned int dim, unsigned int edges) const;

    /// The field of the form that has only this component, with value one.
    Position
    push_forward(Form form, unsigned int dim, unsigned int edges) const;
  };

  /// A CellMap on a fixed grid, point by point, with x running fastest.
  class CellGeometry
  {
  public:
    /// Prepares for the @p grid. The frames are computed only on request.
    CellGeometry(const CellComplex &complex,
                 const Grid        &grid,
                 bool               with_frames = true);

    /// Moves to a cell.
    void
    reinit(unsigned int cell);

    Extents               extents; ///< The grid's size in each direction.
    std::vector<Position> points;  ///< The images of the grid's points.
    std::vector<Frame>    frames;  ///< The derivatives there.

  private:
    CellMap                 map;
    std::array<GridLine, 3> lines;
  };

  /// For each face of a cell, the map of the grid with these @p points on it.
  std::vector<CellGeometry>
  face_geometries(const CellComplex         &complex,
                  const std::vector<double> &points,
                  bool                       with_frames = false);

  /**
   * Evaluates the components of a form from one cell's degrees of freedom on a
   * fixed grid. Number is double or Simd.
   */
  class FormEvaluator
  {
  public:
    /// Prepares for forms on @p lattice and the points of @p grid.
    FormEvaluator(const Lattice &lattice, const Grid &grid);

    /// Writes component c at point q to `values[c * n_points + q]`.
    template <typename Number>
    void
    evaluate(const Number *dofs, Number *values) const;

    /// The transpose of evaluate().
    template <typename Number>
    void
    integrate(const Number *values, Number *dofs) const;

    Lattice      lattice;  ///< The layout of the degrees of freedom.
    Extents      extents;  ///< The grid's size in each direction.
    unsigned int n_points; ///< The number of its points.

  private:
    /// For each direction, the Lagrange and then the edge polynomials.
    std::array<std::array<Matrix, 2>, 3> bases, transposes;
  };

} // namespace Mimetic
