#pragma once

#include <mimetic/base/field.h>
#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /// The L1 and L2 norms of a field.
  struct Norms
  {
    double l1 = 0; ///< The integral of the Euclidean length.
    double l2 = 0; ///< The root of the integral of its square.
  };

  /// The norms of a form less the field @p exact, which may be absent.
  Norms
  error_norms(const CellComplex &complex,
              Form               form,
              const Cochain     &cochain,
              const Field       &exact = {},
              double             time  = 0);

  /// The integral of a scalar or a density, summed with compensation.
  double
  mass(const CellComplex &complex, Form form, const Cochain &cochain);

  /// The smallest and the largest of some values.
  struct Range
  {
    double min = 0; ///< The smallest.
    double max = 0; ///< The largest.
  };

  /// The range of the nodal values of a scalar.
  Range
  nodal_range(const CellComplex &complex, const Cochain &scalar);

  /// The range of a density's sub-cell means, given sub_cell_volumes().
  Range
  mean_range(const Cochain &density, const Cochain &volumes);
} // namespace Mimetic
