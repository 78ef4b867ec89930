#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <vector>

namespace Mimetic
{
  /**
   * Carries a form to another refinement of the same coarse mesh, however the
   * two are partitioned. Make it before the mesh changes: it keeps a copy of
   * the form, and no reference to the complex.
   *
   * Where cells are split, the form stays the same. Where they are merged, it
   * is reduced to the coarser pieces. The transfer keeps the mass of a density,
   * and commutes with d, so a closed form stays closed.
   */
  class FormTransfer
  {
  public:
    /// Takes a copy of a k-form. Collective.
    FormTransfer(const CellComplex &complex,
                 unsigned int       k,
                 const Cochain     &cochain);

    /// The form on a @p complex of the same degree and ranks. Collective.
    Cochain
    to(const CellComplex &complex) const;

  private:
    Lattice                  lattice;
    std::vector<CellAddress> addresses;
    std::vector<double>      values;
  };
} // namespace Mimetic
