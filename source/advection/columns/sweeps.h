#pragma once

#include "column_limiter.h"

/**
 * @file
 * The sweeps of the remap. Along a line of cells, a known volume passes each
 * face. So each new cell is a known stretch of the old line, and the old
 * polynomials there are projected on the new one. The matrices of that depend
 * on the flow alone, and serve all fields.
 *
 * Many fields outgrow the caches. So a sweep fetches each block from memory
 * once, ahead of time, and the limiter works on it on the way.
 */
namespace Mimetic
{
  /**
   * Moves the active strips along x or y, and changes their @p volumes by what
   * is @p passing, which no cell may be short of. The ghosts of open faces
   * have to be filled. What crosses those goes to the @p budgets. Collective.
   */
  void
  sweep_along(const FaceVolumes   &passing,
              std::vector<Simd>   &volumes,
              ColumnState         &state,
              ColumnLimiter       &limiter,
              std::vector<Budget> &budgets,
              bool                 is_last_of_step);

  /**
   * Moves the faces between the levels of the active strips, any distance, so
   * that the @p volumes become the @p wanted ones. If those differ in their
   * sum, they are scaled. In a column with an open end the difference passes
   * that end instead, and goes to the @p budgets. It enters with the values of
   * ColumnInflow::at_open_end().
   */
  void
  sweep_vertically(const std::vector<Simd> &wanted,
                   const std::vector<Simd> &entering,
                   std::vector<Simd>       &volumes,
                   ColumnState             &state,
                   ColumnLimiter           &limiter,
                   std::vector<Budget>     &budgets);
} // namespace Mimetic
