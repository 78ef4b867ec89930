#pragma once

#include "advection/flow/coefficients.h"
#include "donor_cell.h"

namespace Mimetic
{
  /// The mean velocity of a step, as the volumes that cross the cells' faces.
  class CellFlow
  {
  public:
    using Nodes = CellGraph::Nodes;

    /// The first two arguments have to outlive this object.
    CellFlow(CellGraph &graph, const Nodes &volumes, const Problem &problem);

    /// Moves to the present step. Collective.
    void
    prepare(const Coefficients &step);

    /// What carries a density in that step.
    CarryingFlow
    as_carrying_flow() const
    {
      return {shape, factor, volumes, volumes, courant_number};
    }

    /// The same for scalars.
    CarryingFlow
    for_scalars() const
    {
      return {shape,
              factor,
              volumes,
              volumes,
              std::abs(factor) * std::max(-rates.min, rates.max),
              nullptr,
              true};
    }

    /// The range of the factors by which the flow changes a density.
    Range compression{1, 1};
    /// The velocity's rounding may change a density by this share.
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
    CellGraph::Edges shape;
    /// What turns them into the volumes that cross during the step.
    double factor         = 0;
    double courant_number = 0;
    /// The shape's largest outflow (negative) and inflow, for a unit of volume.
    Range rates;
    /// The range of its convergence in the cells, which is -div.
    Range convergence;
    bool  has_shape = false;

    Nodes             traffic, gain;
    std::vector<Simd> totals;
  };
} // namespace Mimetic
