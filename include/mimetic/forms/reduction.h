#pragma once

#include <mimetic/base/field.h>
#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /**
   * The reduction π: the integrals of a field over the k-dimensional pieces of
   * the sub-cell grid. It is exact to round-off for smooth fields, and so
   * commutes with d. Where a field is not smooth, the rule has positive weights
   * within each piece, so the means of a density keep the field's bounds.
   */
  Cochain
  reduce(const CellComplex &complex,
         Form               form,
         const Field       &field,
         double             time = 0);

  /// The reduction of the density 1: the volume of each sub-cell.
  Cochain
  sub_cell_volumes(const CellComplex &complex);
} // namespace Mimetic
