#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

namespace Mimetic
{

  /// `derivative` = E `form`, for a k-form. Collective.
  void
  exterior_derivative(const CellComplex &complex,
                      unsigned int       k,
                      const Cochain     &form,
                      Cochain           &derivative);

  /// E `form`, for a k-form. Collective.
  Cochain
  exterior_derivative(const CellComplex &complex,
                      unsigned int       k,
                      const Cochain     &form);
} // namespace Mimetic
