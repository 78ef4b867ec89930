#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <mimetic/forms/cell_complex.h>

namespace Mimetic
{
  /**
   * Sets @p matrix to E, the exterior derivative from the cochains of k-forms
   * to those of (k+1)-forms. Its entries are 0 and ±1, except beside hanging
   * faces. Rows and columns of constrained entries are empty. Collective.
   */
  void
  make_incidence_matrix(const CellComplex                      &complex,
                        unsigned int                            k,
                        dealii::TrilinosWrappers::SparseMatrix &matrix);

  /**
   * Sets @p matrix to that of the L2 inner product of k-forms. Constrained
   * entries have a one on the diagonal, so it can be inverted. Collective.
   */
  void
  make_mass_matrix(const CellComplex                      &complex,
                   unsigned int                            k,
                   dealii::TrilinosWrappers::SparseMatrix &matrix);
} // namespace Mimetic
