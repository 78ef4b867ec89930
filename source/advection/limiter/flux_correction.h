#pragma once

#include <mimetic/forms/norms.h>

#include "cell_graph.h"

namespace Mimetic
{
  /// Conservative ways to hold cell means within bounds. All is collective.
  class FluxCorrection
  {
  public:
    using Nodes = CellGraph::Nodes;
    using Edges = CellGraph::Edges;

    /// The arguments have to outlive this object.
    FluxCorrection(CellGraph &graph, const Nodes &volumes);

    /**
     * One pass of Zalesak's limiter. It moves as much of each of the @p wanted
     * fluxes as is safe for the @p masses, and takes that from @p wanted and
     * adds it to @p fluxes.
     */
    void
    admit(const Range &bounds, Nodes &masses, Edges &wanted, Edges &fluxes);

    /**
     * Adds @p gain, which respects the bounds up to round-off, to the @p
     * masses. What rounding and clipping lose goes to the cells between the
     * bounds, so that neither the mass nor the extrema drift.
     */
    void
    add_within(const Range &bounds, const Nodes &gain, Nodes &masses);

    /// Passes what is out of bounds on to cells nearby that have room.
    void
    spread_excess(const Range &bounds, Nodes &masses);

  private:
    CellGraph   &graph;
    const Nodes &volumes;
    Nodes        rise, fall;
    /// This rank's part of the mass that add_within() has yet to give back.
    double owed = 0;
  };
} // namespace Mimetic
