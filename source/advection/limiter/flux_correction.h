#pragma once

#include "limited_field.h"

/**
 * @file
 * Conservative ways to hold the means of cells with these `weights` within
 * their bounds. All are collective.
 */
namespace Mimetic
{
  /**
   * One pass of Zalesak's limiter. It moves as much of each `wanted` flux as is
   * safe to the `fluxes`, and adds what that brings to the `gain`.
   */
  void
  admit_fluxes(CellGraph              &graph,
               const CellGraph::Nodes &weights,
               const LimitedFields    &fields);

  /**
   * Adds the `gain`, which respects the bounds up to round-off, to the
   * `masses`. What rounding and clipping lose goes to the cells between the
   * bounds, so that neither the mass nor the extrema drift.
   */
  void
  add_within(const CellGraph        &graph,
             const CellGraph::Nodes &weights,
             const LimitedFields    &fields);

  /// Passes what is out of bounds on to cells nearby that have room.
  void
  spread_excess(CellGraph              &graph,
                const CellGraph::Nodes &weights,
                LimitedField           &field);
} // namespace Mimetic
