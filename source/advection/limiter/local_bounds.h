#pragma once

#include "advection/flow/coefficients.h"
#include "limited_field.h"

/// @file The bounds of each cell in a step, from the cells around it.
namespace Mimetic
{
  /// Starts from the cells' own ranges, and what enters through their faces.
  void
  start_local_bounds(const OpenBoundary &boundary, LimitedField &field);

  /// Widens them by what the kernel's @p source adds to each cell in a step.
  void
  widen_by_source(const CellGraph &graph,
                  const Source    &source,
                  double           step_size,
                  LimitedField    &field);

  /// Widens them to those of the cells behind each face. Collective.
  void
  widen_to_neighbors(CellGraph &graph, const LimitedFields &fields);

  /**
   * Widens them by what terms have @p added anywhere and by the factors of @p
   * compression, as far as the bounds on the whole mesh allow.
   */
  void
  finish_local_bounds(const CellGraph &graph,
                      const Range     &added,
                      const Range     &compression,
                      LimitedField    &field);
} // namespace Mimetic
