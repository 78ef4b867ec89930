#include "flux_correction.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  FluxCorrection::FluxCorrection(const SubCellGraph &graph,
                                 const Nodes        &volumes)
    : graph(graph)
    , volumes(volumes)
    , rise(graph.make_nodes())
    , fall(graph.make_nodes())
    , change(graph.make_nodes())
  {}

  void
  FluxCorrection::admit(const Range &bounds,
                        Nodes       &masses,
                        Edges       &wanted,
                        Edges       &fluxes)
  {
    const auto &edges = graph.edges;
    rise = fall = change = 0.;
    double *in = rise.begin(), *out = fall.begin(), *sum = change.begin();
    for (std::size_t e = 0; e < edges.size(); ++e)
      if (const double flux = wanted[e]; flux != 0)
        {
          const auto [from, to] = edges[e];
          in[flux > 0 ? to : from] += std::abs(flux);
          out[flux > 0 ? from : to] += std::abs(flux);
        }
    rise.compress(dealii::VectorOperation::add);
    fall.compress(dealii::VectorOperation::add);

    // From here on they hold the shares that a sub-cell can take and give.
    const auto share = [](const double room, const double demand) {
      return room >= demand ? 1 : room > 0 ? room / demand : 0;
    };
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        const double volume = volumes.local_element(i);
        const double mass   = masses.local_element(i);
        in[i]               = share(bounds.max * volume - mass, in[i]);
        out[i]              = share(mass - bounds.min * volume, out[i]);
      }
    in[graph.outside] = out[graph.outside] = 1;
    rise.update_ghost_values();
    fall.update_ghost_values();

    for (std::size_t e = 0; e < edges.size(); ++e)
      if (const double flux = wanted[e]; flux != 0)
        {
          const auto [from, to] = edges[e];
          const double admitted = flux * std::min(in[flux > 0 ? to : from],
                                                  out[flux > 0 ? from : to]);
          wanted[e] -= admitted;
          fluxes[e] += admitted;
          sum[from] -= admitted;
          sum[to] += admitted;
        }
    rise.zero_out_ghost_values();
    fall.zero_out_ghost_values();
    change.compress(dealii::VectorOperation::add);
    masses += change;
  }

  void
  FluxCorrection::add_within(const Range &bounds,
                             const Nodes &gain,
                             Nodes       &masses)
  {
    double    *mass = masses.begin();
    const auto add  = [&](const unsigned int i, const double amount) {
      const double volume = volumes.local_element(i), before = mass[i];
      mass[i] =
        std::clamp(before + amount, bounds.min * volume, bounds.max * volume);
      return mass[i] - before;
    };
    const auto rooms = [&](const unsigned int i) {
      const double above = bounds.max * volumes.local_element(i) - mass[i];
      const double below = mass[i] - bounds.min * volumes.local_element(i);
      return std::array<double, 3>{std::min(above, below), above, below};
    };

    // The three kinds of room, and the mass that is owed.
    std::array<double, 4> sums{};
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        owed += gain.local_element(i) - add(i, gain.local_element(i));
        const std::array<double, 3> room = rooms(i);
        for (unsigned int kind = 0; kind < 3; ++kind)
          sums[kind] += room[kind];
      }
    sums[3] = owed;
    MPI_Allreduce(MPI_IN_PLACE,
                  sums.data(),
                  4,
                  MPI_DOUBLE,
                  MPI_SUM,
                  graph.complex.communicator);

    // Sub-cells that are at a bound stay there, if the others have the room.
    const double       total = sums[3];
    const unsigned int kind  = std::abs(total) <= sums[0] ? 0 :
                               total > 0                  ? 1 :
                                                            2;
    if (sums[kind] > 0)
      {
        const double fraction = std::clamp(total / sums[kind], -1., 1.);
        for (unsigned int i = 0; i < graph.outside; ++i)
          owed -= add(i, fraction * rooms(i)[kind]);
      }
  }

  void
  FluxCorrection::spread_excess(const Range &bounds, Nodes &masses)
  {
    const auto &edges     = graph.edges;
    Nodes      &neighbors = fall, &portion = rise;
    neighbors = 0.;
    for (const auto &[from, to] : edges)
      if (to != graph.outside)
        {
          neighbors.local_element(from) += 1;
          neighbors.local_element(to) += 1;
        }
    neighbors.compress(dealii::VectorOperation::add);

    // A random walk of this length crosses about two cells.
    const unsigned int width    = 2 * (graph.complex.degree + 1);
    const unsigned int n_passes = graph.complex.dim * width * width;
    Edges              fluxes(edges.size());
    for (unsigned int pass = 0; pass < n_passes; ++pass)
      {
        portion = 0.;
        for (unsigned int i = 0; i < graph.outside; ++i)
          {
            const double volume = volumes.local_element(i);
            const double mass   = masses.local_element(i);
            portion.local_element(i) =
              (mass -
               std::clamp(mass, bounds.min * volume, bounds.max * volume)) /
              (1 + neighbors.local_element(i));
          }
        if (portion.linfty_norm() == 0)
          break;
        portion.update_ghost_values();
        for (std::size_t e = 0; e < edges.size(); ++e)
          fluxes[e] = edges[e].to == graph.outside ?
                        0 :
                        portion.local_element(edges[e].from) -
                          portion.local_element(edges[e].to);
        portion.zero_out_ghost_values();
        graph.net_inflow(fluxes, change);
        masses += change;
      }
  }
} // namespace Mimetic
