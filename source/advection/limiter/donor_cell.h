#pragma once

#include "limited_field.h"

/// @file The first-order upwind scheme on the cells.
namespace Mimetic
{
  /// What carries some fields during a step: volume, or the mass of a carrier.
  struct CarryingFlow
  {
    /// The number of sub-steps that keep the scheme monotone. It throws on all
    /// ranks if they are too many.
    unsigned int
    n_sub_steps() const;

    /// Whether it enters through an edge on the boundary.
    bool
    enters(const std::size_t edge) const
    {
      return factor * fluxes[edge] < 0;
    }

    /// Times the factor, the amounts that cross the edges.
    const CellGraph::Edges &fluxes;
    double                  factor;
    /// The weights of the cells before and after the step.
    const CellGraph::Nodes &before, &after;
    /// The largest share of its weight that flows out of a cell, on any rank.
    double courant_number;
    /// What a limiter has kept the carrier from moving, if anything.
    const CellGraph::Edges *withheld = nullptr;
    /// Whether the fields are scalars, which keep their values where it
    /// converges. Then the Courant number counts what flows in, too.
    bool keeps_values = false;
  };

  /**
   * Sets the `fluxes` of the @p fields to those of the scheme. What enters the
   * domain is what is `wanted`, with its value brought into the cell's bounds.
   * What was withheld from the carrier is taken out of the `wanted` fluxes,
   * with the field that it would have carried. What the scheme's divergence
   * makes of a scalar moves from `by_divergence` to `produced`. Collective.
   */
  void
  find_donor_cell_fluxes(CellGraph           &graph,
                         const CarryingFlow  &carrying,
                         const LimitedFields &fields);
} // namespace Mimetic
