#pragma once

#include "advection/columns/model.h"
#include "wet_cells.h"

namespace Mimetic
{
  /// What a field on a model's cells needs of it.
  struct ModelCells
  {
    /// It keeps the others alive.
    std::shared_ptr<const Model> model;
    const ModelLayout           &layout;
    const WetCells              &wet;
  };

  /// ModelFiles::field_on_cells().
  Field
  read_cell_field(const ModelCells &cells,
                  const DataSource &source,
                  const DataDomain &domain,
                  double            end_time);
} // namespace Mimetic
