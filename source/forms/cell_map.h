#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>

#include <array>
#include <optional>
#include <vector>

#include "line_map.h"

namespace Mimetic
{
  /// One direction of a grid, with the cells' shape functions at its points.
  struct GridLine
  {
    GridLine() = default;

    GridLine(unsigned int geometry_degree, std::vector<double> points);

    std::vector<double> points;
    LineMap             values, derivatives;
  };

  /// The lines of a grid. Those that the cell lacks are not read.
  using GridLines = std::array<const GridLine *, 3>;

  /**
   * The map of one cell at a time, on any grid, in rows with x running fastest.
   * What is the same at all points, as on an affine cell, is computed once.
   */
  class CellMap
  {
  public:
    explicit CellMap(const CellComplex &complex);

    /// Moves to a cell.
    void
    reinit(unsigned int cell);

    /// Computes the #points, and the tangents in a set of @p directions.
    void
    evaluate(const GridLines &grid, unsigned int directions);

    /**
     * Computes the #points and the #weights: the vectors whose product with a
     * form's field is the form's component with these edge directions.
     */
    void
    pull_back(const GridLines &grid, Form form, unsigned int edges);

    /// The row of ∂x_i/∂ξ_a.
    const double *
    tangent(const unsigned int a, const unsigned int i) const
    {
      return tangents[a] + std::size_t(i) * n_frames;
    }

    /// The only component with a weight, if that is the same at all points.
    std::optional<unsigned int>
    only_weight() const;

    const unsigned int dim, spacedim;

    unsigned int n_points = 0;
    /// Three padded rows, as a RowField takes them.
    std::vector<double> points;
    /// The length of the rows of tangents and weights: #n_points, or one.
    unsigned int n_frames = 0;
    /// One row for each component of the field.
    std::vector<double> weights;

  private:
    void
    find_whether_affine();

    void
    evaluate_affine(const GridLines &grid);

    void
    evaluate_curved(const GridLines &grid, unsigned int directions);

    const CellComplex    &complex;
    std::vector<Position> nodes;
    /// Less the first, so that small cells far from the origin keep digits.
    std::vector<double>                relative_nodes;
    bool                               is_affine = false;
    std::array<Position, 3>            sides{};
    std::array<const double *, 3>      tangents{};
    std::array<std::vector<double>, 2> partial_sums;
    std::vector<double>                normals;
    unsigned int                       n_weights = 0;
  };
} // namespace Mimetic
