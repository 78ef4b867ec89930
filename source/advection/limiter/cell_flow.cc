#include "cell_flow.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "forms/range.h"

namespace Mimetic
{
  CellFlow::CellFlow(CellGraph     &graph,
                     const Nodes   &volumes,
                     const Problem &problem)
    : graph(graph)
    , volumes(volumes)
    , has_fixed_shape(problem.velocity->has_fixed_shape())
    , narrowest_sub_cell(sub_cell_nodes(graph.complex.degree)[1])
    , traffic(graph.make_nodes())
    , gain(traffic)
  {
    const auto &faces = graph.complex.boundary_faces;
    for (std::size_t b = 0; b < faces.size(); ++b)
      if (problem.walls.count(faces[b].id) > 0)
        walls.push_back(graph.first_boundary_edge + b);
  }

  void
  CellFlow::read_shape(const FlowMixture &velocity)
  {
    std::vector<WeightedArray> terms;
    for (const auto &[part, weight] : velocity.parts)
      terms.push_back({part->face_totals.data(), has_fixed_shape ? 1 : weight});
    totals.resize(velocity.parts[0].shape->face_totals.size());
    graph.read_fluxes(
      {{weighted_sum(terms, 0, totals.size(), totals.data()), &shape}});
    for (const std::size_t e : walls)
      shape[e] = 0;

    std::fill(traffic.begin(), traffic.end(), 0.);
    for (std::size_t e = 0; e < shape.size(); ++e)
      {
        traffic[graph.edges[e].from] += std::abs(shape[e]);
        traffic[graph.edges[e].to] += std::abs(shape[e]);
      }
    graph.net_inflow(shape, gain);

    rates = convergence = {};
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        const double inverse = 1 / volumes[i], net = gain[i] * inverse;
        include(convergence, net);
        include(rates,
                {(net - traffic[i] * inverse) / 2,
                 (net + traffic[i] * inverse) / 2});
      }
    make_global({&rates, &convergence}, graph.complex.communicator);
    has_shape = true;
  }

  void
  CellFlow::prepare(const Coefficients &step)
  {
    const FlowMixture &velocity = step.flow.mean;
    if (!has_shape || !has_fixed_shape)
      read_shape(velocity);
    factor = step.step_size * (has_fixed_shape ? velocity.parts[0].weight : 1);
    courant_number = -factor * (factor > 0 ? rates.min : rates.max);

    // Only the cells see walls and jumps; only the sub-cells see the detail.
    const Range  detail            = velocity.range(&FlowShape::convergence);
    const double sub_cells_crossed = step.step_size *
                                     velocity.norm(&FlowShape::crossing_rate) /
                                     narrowest_sub_cell;
    noise       = divergence_noise * (1 + sub_cells_crossed);
    compression = {1, 1};
    for (const double change : {factor * convergence.min,
                                factor * convergence.max,
                                step.step_size * detail.min,
                                step.step_size * detail.max})
      // The divergence at a point can exceed its means, hence the factor 2.
      if (std::abs(change) > divergence_noise * sub_cells_crossed)
        include(compression, std::exp(std::min(2 * change, 200.)));
  }
} // namespace Mimetic
