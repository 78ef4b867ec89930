#include "donor_cell.h"

#include <algorithm>
#include <cmath>

#include <mimetic/basis/polynomials.h>

#include "base/collective.h"
#include "forms/range.h"

namespace Mimetic
{
  DonorCell::DonorCell(CellGraph     &graph,
                       const Nodes   &volumes,
                       const Problem &problem)
    : graph(graph)
    , volumes(volumes)
    , has_fixed_shape(problem.velocity->has_fixed_shape())
    , narrowest_sub_cell(sub_cell_nodes(graph.complex.degree)[1])
    , means(graph.make_nodes())
    , gain(means)
    , supply(means)
  {
    const auto &faces = graph.complex.boundary_faces;
    for (std::size_t b = 0; b < faces.size(); ++b)
      if (problem.walls.count(faces[b].id) > 0)
        walls.push_back(graph.first_boundary_edge + b);
  }

  void
  DonorCell::read_shape(const FlowMixture &velocity)
  {
    std::vector<WeightedArray> terms;
    for (const auto &[part, weight] : velocity.parts)
      terms.push_back({part->face_totals.data(), has_fixed_shape ? 1 : weight});
    totals.resize(velocity.parts[0].shape->face_totals.size());
    graph.read_fluxes(weighted_sum(terms, 0, totals.size(), totals.data()),
                      shape);
    for (const std::size_t e : walls)
      shape[e] = 0;

    Nodes &traffic = supply;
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
  DonorCell::prepare(const Coefficients &step)
  {
    const FlowMixture &velocity = step.flow.mean;
    if (!has_shape || !has_fixed_shape)
      read_shape(velocity);
    factor = step.step_size * (has_fixed_shape ? velocity.parts[0].weight : 1);
    courant_number = -factor * (factor > 0 ? rates.min : rates.max);
    if (!(courant_number < 1e6))
      throw everywhere(
        RunError("In one step the flow crosses over a million cells, which the "
                 "limiter has to follow one by one. Take shorter steps."));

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

  void
  DonorCell::find_fluxes(const Nodes &masses,
                         const Nodes &source,
                         const Edges &accurate,
                         const Range &bounds,
                         Edges       &fluxes)
  {
    // The margin keeps round-off from deciding at whole Courant numbers.
    const auto   n = 1 + static_cast<unsigned int>(courant_number * (1 + 1e-9));
    const double share = factor / n;
    const auto  &edges = graph.edges;

    // The outside has the density zero, and what enters acts as a source.
    fluxes.assign(edges.size(), 0);
    supply = source;
    for (std::size_t e = graph.first_boundary_edge; e < edges.size(); ++e)
      if (const double volume = factor * shape[e]; volume < 0)
        {
          fluxes[e] =
            std::clamp(accurate[e], volume * bounds.max, volume * bounds.min);
          supply[edges[e].from] -= fluxes[e];
        }

    for (unsigned int i = 0; i < graph.outside; ++i)
      means[i] = masses[i] / volumes[i];
    for (unsigned int step = 1;; ++step)
      {
        graph.share(means);
        std::fill(gain.begin(), gain.end(), 0.);
        for (std::size_t e = 0; e < edges.size(); ++e)
          {
            const auto [from, to] = edges[e];
            const double volume   = share * shape[e];
            const double flux     = volume * means[volume > 0 ? from : to];
            fluxes[e] += flux;
            if (step < n)
              {
                gain[from] -= flux;
                gain[to] += flux;
              }
          }
        if (step == n)
          return;
        for (unsigned int i = 0; i < graph.outside; ++i)
          means[i] += (gain[i] + supply[i] / n) / volumes[i];
      }
  }
} // namespace Mimetic
