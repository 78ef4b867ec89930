#pragma once

#include "simd.h"

namespace Mimetic
{
  /**
   * Gives each of @p n_cells lanes the @p size numbers of one cell, which
   * follow each other in @p cells. The other lanes get zero.
   */
  void
  cells_to_lanes(const double *cells,
                 unsigned int  n_cells,
                 std::size_t   size,
                 Simd         *lanes);

  /// The reverse.
  void
  lanes_to_cells(const Simd  *lanes,
                 unsigned int n_cells,
                 std::size_t  size,
                 double      *cells);
} // namespace Mimetic
