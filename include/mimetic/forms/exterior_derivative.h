#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{
  /// d on one cell, from the lattice of k-forms to that of (k+1)-forms.
  template <typename Number>
  void
  exterior_derivative(const Lattice &from,
                      const Lattice &to,
                      const Number  *form,
                      Number        *derivative);

  /// `derivative` = E `form`, for a k-form and a cochain of (k+1)-forms.
  void
  exterior_derivative(const CellComplex &complex,
                      unsigned int       k,
                      const Cochain     &form,
                      Cochain           &derivative);

  /// E `form`, for a k-form.
  Cochain
  exterior_derivative(const CellComplex &complex,
                      unsigned int       k,
                      const Cochain     &form);
} // namespace Mimetic
