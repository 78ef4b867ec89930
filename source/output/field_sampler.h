#pragma once

#include <mimetic/forms/form_space.h>

#include <vector>

#include "forms/cell_geometry.h"
#include "forms/cell_loop.h"

namespace Mimetic
{
  /// The physical field of a form on a fixed grid in each cell.
  class FieldSampler
  {
  public:
    /// Prepares for the tensor product of @p points. Collective.
    FieldSampler(const CellComplex         &complex,
                 Form                       form,
                 const std::vector<double> &points);

    /// Writes component c at point q to `values[q * n_components + c]`.
    void
    sample(const CellValues    &cells,
           unsigned int         cell,
           std::vector<double> &values);

    /// det J at a point of the cell that was sampled last.
    double
    volume(const std::size_t point) const
    {
      return geometry.frames[point].volume;
    }

    /// One for a scalar or a density, and else three.
    const unsigned int n_components;

  private:
    const Form          form;
    const FormSpace    &space;
    CellGeometry        geometry;
    FormEvaluator       evaluator;
    std::vector<double> dofs, components;
  };

  /// The ends of this many equal @p intervals of [0, 1].
  std::vector<double>
  equidistant_points(unsigned int intervals);

  /**
   * The degree of Lagrange cells that show a form to single precision. On a
   * curved cell its field is a rational function, so the degree of the form
   * does not suffice. The search ends where files would become unwieldy.
   * Collective.
   */
  unsigned int
  faithful_degree(const CellComplex &complex,
                  Form               form,
                  const CellValues  &cells);
} // namespace Mimetic
