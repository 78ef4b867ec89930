#pragma once

#include "advection/flow/coefficients.h"
#include "cell_graph.h"

namespace Mimetic
{
  /**
   * The first-order upwind scheme on the cells, with the mean velocity of a
   * step. All members are collective.
   */
  class DonorCell
  {
  public:
    using Nodes = CellGraph::Nodes;
    using Edges = CellGraph::Edges;

    /// The first two arguments have to outlive this object.
    DonorCell(CellGraph &graph, const Nodes &volumes, const Problem &problem);

    /// Prepares for the present step, and sets the public members.
    void
    prepare(const Coefficients &step);

    /**
     * The @p fluxes of mass during the step that starts from @p masses, in as
     * many sub-steps as keep it monotone. What enters the domain is that of the
     * @p accurate fluxes, with its density brought into the @p bounds.
     */
    void
    find_fluxes(const Nodes &masses,
                const Nodes &source,
                const Edges &accurate,
                const Range &bounds,
                Edges       &fluxes);

    /// Whether the flow enters through an edge on the boundary.
    bool
    enters(const std::size_t edge) const
    {
      return factor * shape[edge] < 0;
    }

    /// The largest share of its volume that flows out of a cell.
    double courant_number = 0;
    /// The range of the factors by which the flow changes a density.
    Range compression{1, 1};
    /// A relative change of a density below this may be the velocity's
    /// rounding.
    double noise = divergence_noise;

  private:
    /// A divergence below this part of the fastest outflow is round-off.
    static constexpr double divergence_noise = 1e-11;

    void
    read_shape(const FlowMixture &velocity);

    CellGraph               &graph;
    const Nodes             &volumes;
    std::vector<std::size_t> walls;
    const bool               has_fixed_shape;
    const double             narrowest_sub_cell;

    /// The volume fluxes of the velocity's shape; zero on walls.
    Edges shape;
    /// What turns them into the volumes that cross during the step.
    double factor = 0;
    /// The shape's largest outflow (negative) and inflow, for a unit of volume.
    Range rates;
    /// The range of its convergence in the cells, which is -div.
    Range convergence;
    bool  has_shape = false;

    Nodes             means, gain, supply;
    std::vector<Simd> totals;
  };
} // namespace Mimetic
