#pragma once

#include <mpi.h>

#include <optional>

#include "model.h"

namespace Mimetic
{
  /**
   * The rank of each column of a @p grid. p4est cuts its curve through the
   * strips into pieces with equal numbers of blocks. Those of a strip with a
   * column that @p is_busy count this @p weight each. Collective.
   */
  std::vector<int>
  partition_columns(const ModelGrid                  &grid,
                    MPI_Comm                          communicator,
                    const std::vector<unsigned char> &is_busy = {},
                    int                               weight  = 1);

  /// The column of water that a @p column is or stands for, if any.
  inline std::optional<unsigned int>
  water_at(const ModelGrid &grid, unsigned int column)
  {
    if (const ModelColumn &here = grid.columns[column];
        here.kind == ModelColumn::copy || here.kind == ModelColumn::turned)
      column = here.original;
    return grid.columns[column].kind == ModelColumn::water ?
             std::optional(column) :
             std::nullopt;
  }

  /// The column behind a @p face of one inside the ring.
  inline unsigned int
  column_behind(const ModelGrid   &grid,
                const unsigned int column,
                const unsigned int face)
  {
    const unsigned int stride = face < 2 ? 1 : grid.nx;
    return face % 2 == 0 ? column - stride : column + stride;
  }
} // namespace Mimetic
