#pragma once

#include <mimetic/base/form.h>

#include <vector>

#include "cell_geometry.h"
#include "cell_loop.h"

namespace Mimetic
{
  /// The physical field of a form on a fixed grid in each cell.
  class FieldSampler
  {
  public:
    /// Prepares for the tensor product of @p points.
    FieldSampler(const CellComplex         &complex,
                 Form                       form,
                 const std::vector<double> &points);

    /// The same for any @p grid.
    FieldSampler(const CellComplex &complex, Form form, const Grid &grid);

    /// Writes component c at point q to `values[q * n_components + c]`.
    void
    sample(unsigned int cell, const double *dofs, std::vector<double> &values);

    /// The same for one of the @p cells.
    void
    sample(const CellValues    &cells,
           unsigned int         cell,
           std::vector<double> &values);

    /// One for a scalar or a density, and else three.
    const unsigned int n_components;
    /// The points and frames of the cell that was sampled last.
    CellGeometry geometry;

  private:
    const Form          form;
    const FormEvaluator evaluator;
    std::vector<double> gathered, components;
  };
} // namespace Mimetic
