#pragma once

#include <mimetic/basis/lattice.h>

#include "cell_map.h"
#include "kernels/simd.h"
#include "row_field.h"

namespace Mimetic
{
  /**
   * The physical field of a form, less a given field, at the points of
   * l2_rule() in one cell at a time. A SIMD lane has one point.
   */
  class QuadratureValues
  {
  public:
    /// The field @p subtracted may be absent, and has to outlive this object.
    QuadratureValues(const CellComplex &complex,
                     Form               form,
                     const Field       &subtracted);

    void
    sample(unsigned int cell, const double *dofs, double time);

    /// The volume that belongs to each point. It is zero in spare lanes.
    std::vector<Simd> weights;
    /// For each component of the field.
    std::vector<std::vector<Simd>> values;

  private:
    void
    evaluate_components(const double *dofs);

    template <unsigned int dim, unsigned int spacedim>
    void
    push_forward();

    /// The entries of a @p row from the @p first on, or its last in their
    /// place.
    Simd
    lanes_of(const double *row, std::size_t first) const;

    const Form              form;
    const Lattice           lattice;
    std::optional<RowField> subtracted;
    CellMap                 map;
    GridLine                line;
    /// The Lagrange and the edge polynomials at its points.
    std::array<LineMap, 2> bases;
    std::vector<double>    unit_weights;
    std::size_t            n_points;
    /// Rows for the components on the unit cell, and for the given field.
    std::vector<double>                components, given;
    std::array<std::vector<double>, 2> partial_sums;
  };
} // namespace Mimetic
