#pragma once

#include <vector>

#include "advection/batches/trace_exchange.h"

namespace Mimetic
{
  /**
   * The cells as a finite-volume mesh. Its nodes are this rank's cells, one for
   * the outside, and copies of other ranks' cells. An edge is a face, and where
   * faces hang the finer one. Between two ranks, both list it.
   */
  class CellGraph
  {
  public:
    /// A value at each node.
    using Nodes = std::vector<double>;
    /// A value on each edge; a flux is positive from Edge::from to Edge::to.
    using Edges = std::vector<double>;

    struct Edge
    {
      unsigned int from, to;
    };

    explicit CellGraph(const CellComplex &complex);

    /// Zeros.
    Nodes
    make_nodes() const;

    /// Brings the copies of other ranks' cells up to date. Collective.
    void
    share(Nodes &nodes);

    /// Sets the @p fluxes from what leaves each face, by slot. Collective.
    void
    read_fluxes(const Simd *outflow, Edges &fluxes);

    /// Overwrites @p gain with the net inflow of each of this rank's cells.
    void
    net_inflow(const Edges &fluxes, Nodes &gain) const;

    const CellComplex &complex;
    /// The number of this rank's cells, which is the outside's index.
    const unsigned int outside;
    std::vector<Edge>  edges;
    /// The last edges lead outside, in the order of the complex's faces.
    std::size_t first_boundary_edge = 0;

  private:
    /// Where the outflows of an edge's two cells are, and which counts how
    /// much.
    struct Sides
    {
      unsigned int own, behind;
      float        own_share;
    };

    /// A copy of another rank's cell, with the indices of the face between.
    struct Copy
    {
      unsigned int cell, own, behind;
    };

    TraceExchange      exchange;
    std::vector<Simd>  on_faces;
    std::vector<Sides> sides;
    std::vector<Copy>  copies;
  };
} // namespace Mimetic
