#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/norms.h>

#include "forms/range.h"
#include "sub_cell_graph.h"

namespace Mimetic
{
  /**
   * The first-order upwind scheme on the sub-cell grid, with the velocity of
   * the middle of a step. All members are collective.
   */
  class DonorCell
  {
  public:
    using Nodes = SubCellGraph::Nodes;
    using Edges = SubCellGraph::Edges;

    /// The arguments have to outlive this object.
    DonorCell(const SubCellGraph &graph,
              const Nodes        &volumes,
              const Problem      &problem);

    /// Prepares for a step, and sets the public members.
    void
    prepare(double time, double step_size, double direction);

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

    /// The largest share of its volume that flows out of a sub-cell.
    double courant_number = 0;
    /// The range of the factors by which the flow changes a density.
    Range compression{1, 1};
    /// The range of the inflow data; min > max if nothing enters.
    Range inflow{};

    /// A divergence below this part of the fastest outflow is round-off.
    static constexpr double divergence_noise = 1e-11;

  private:
    void
    read_shape(double time);

    void
    sample_inflow(double time, double step_size);

    unsigned int
    n_sub_steps() const;

    const SubCellGraph &graph;
    const Nodes        &volumes;
    const Problem      &problem;

    /// The volume fluxes of the velocity's shape; zero on walls.
    Edges shape;
    /// What turns them into the volumes that cross during the step.
    double factor = 0;
    /// The largest outflow and inflow of the shape, for each unit of volume.
    double outflow_rate = 0, inflow_rate = 0;
    /// The range of its convergence, which is -div.
    Range convergence;
    bool  has_shape = false;

    /// For each boundary face, points on its sub-faces, sub-face by sub-face.
    std::vector<std::vector<Position>> boundary_points;
    bool                               has_steady_inflow;
    Nodes                              means, gain, supply;
  };

} // namespace Mimetic
