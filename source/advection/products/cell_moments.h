#pragma once

#include "basis/moments.h"
#include "forms/cell_loop.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  /// The Moments of a @p cochain on every cell. Collective.
  inline CellValues
  moments_on_cells(const CellComplex &complex,
                   const FormSpace   &space,
                   const Moments     &moments,
                   const Cochain     &cochain)
  {
    CellValues values(complex, space.lattice.size);
    visit_batches(
      complex, space, cochain, [&](const unsigned int batch, const Simd *dofs) {
        change_basis(space.lattice, moments.of_dofs, dofs, values.batch(batch));
      });
    return values;
  }

  /// The inverse of moments_on_cells(). Collective.
  inline Cochain
  cochain_of_moments(const CellComplex &complex,
                     const FormSpace   &space,
                     const Moments     &moments,
                     const CellValues  &form)
  {
    return assign_batches(
      complex, space, [&](const unsigned int batch, Simd *dofs) {
        change_basis(space.lattice, moments.to_dofs, form.batch(batch), dofs);
      });
  }
} // namespace Mimetic
