#pragma once

#include <deal.II/grid/cell_id.h>

#include <array>

namespace Mimetic
{
  /**
   * Names a cell, whatever the number of ranks: its coarse cell, 4 × level +
   * dim, and two words of child indices. These have dim bits each, begin at the
   * lowest bit, and never straddle the words. Checkpoints hold these bytes,
   * which is why they are not left to deal.II, whose binary form has changed.
   */
  using CellKey = std::array<unsigned int, 4>;

  /// The key of a cell of dimension @p dim.
  CellKey
  to_cell_key(const dealii::CellId &id, unsigned int dim);

  /// The inverse of to_cell_key().
  dealii::CellId
  to_cell_id(const CellKey &key);
} // namespace Mimetic
