#pragma once

#include <cstring>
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
    share(const std::vector<Nodes *> &arrays);

    /// For each pair, sets the fluxes from what leaves each face, by slot.
    /// Collective.
    void
    read_fluxes(const std::vector<std::pair<const Simd *, Edges *>> &pairs);

    /// The values of a batch's cells. Lanes without a cell get zero.
    Simd
    in_batch(const Nodes &nodes, const unsigned int batch) const
    {
      const std::size_t first = std::size_t(batch) * simd_width;
      Simd              values{};
      if (first + simd_width <= outside)
        std::memcpy(&values, &nodes[first], sizeof(values));
      else
        for (std::size_t i = first; i < outside; ++i)
          values[i - first] = nodes[i];
      return values;
    }

    /// The reverse.
    void
    set_batch(Nodes &nodes, const unsigned int batch, const Simd values) const
    {
      const std::size_t first = std::size_t(batch) * simd_width;
      if (first + simd_width <= outside)
        std::memcpy(&nodes[first], &values, sizeof(values));
      else
        for (std::size_t i = first; i < outside; ++i)
          nodes[i] = values[i - first];
    }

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
    /// Where the outflows of an edge's two cells are, and the first's weight.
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
