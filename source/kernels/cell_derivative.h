#pragma once

#include <mimetic/basis/lattice.h>

namespace Mimetic
{
  /// d on one cell, from the lattice of k-forms to that of (k+1)-forms.
  template <typename Number>
  void
  exterior_derivative(const Lattice &from,
                      const Lattice &to,
                      const Number  *form,
                      Number        *derivative);
} // namespace Mimetic
