#pragma once

#include "advection/columns/model.h"
#include "wet_cells.h"

namespace Mimetic
{
  /// Sets the columns and the corners of a @p grid, with their number. Seams
  /// and folds become copies. A run without any water is an InputError.
  void
  lay_out_columns(const ModelLayout &layout,
                  const CellShapes  &shapes,
                  const Metrics     &metrics,
                  WetCells          &wet,
                  ModelGrid         &grid);
} // namespace Mimetic
