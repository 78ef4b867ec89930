#pragma once

#include <deal.II/base/index_set.h>

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <vector>

#include "constraint_rows.h"

namespace Mimetic
{

  /// What a DoFHandler knows: nothing of periodicity or of hanging faces.
  struct RawNumbering
  {
    dealii::IndexSet owned;
    /**
     * As in a FormSpace, but with global indices. The owned cells are followed
     * by the cell behind each seam.
     */
    std::vector<dealii::types::global_dof_index> indices;
    std::vector<signed char>                     signs;
  };

  /**
   * Fills a @p space, whose lattice is set, and returns its constraints. The
   * @p seams are the face links that are periodic or lead to a coarser cell.
   * The periodic copy of an entry that hangs is constrained to that entry.
   */
  ConstraintRows
  number_space(const CellComplex           &complex,
               const std::vector<FaceLink> &seams,
               RawNumbering                 raw,
               FormSpace                   &space);

  /// Fills a @p space of densities, whose entries follow the order of cells.
  ConstraintRows
  number_densities(const CellComplex &complex, FormSpace &space);
} // namespace Mimetic
