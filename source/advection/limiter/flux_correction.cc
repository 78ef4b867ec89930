#include "flux_correction.h"

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  FluxCorrection::FluxCorrection(CellGraph &graph, const Nodes &volumes)
    : graph(graph)
    , volumes(volumes)
    , rise(graph.make_nodes())
    , fall(graph.make_nodes())
  {}

  void
  FluxCorrection::admit(const Range &bounds,
                        Nodes       &masses,
                        Edges       &wanted,
                        Edges       &fluxes)
  {
    const auto &edges = graph.edges;
    for (Nodes *nodes : {&rise, &fall})
      std::fill(nodes->begin(), nodes->end(), 0.);
    double *in = rise.data(), *out = fall.data();
    for (std::size_t e = 0; e < edges.size(); ++e)
      if (const double flux = wanted[e]; flux != 0)
        {
          const auto [from, to] = edges[e];
          in[flux > 0 ? to : from] += std::abs(flux);
          out[flux > 0 ? from : to] += std::abs(flux);
        }

    // From here on they hold the shares that a cell can take and give.
    const auto share = [](const double room, const double demand) {
      return room >= demand ? 1 : room > 0 ? room / demand : 0;
    };
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        const double volume = volumes[i];
        const double mass   = masses[i];
        in[i]               = share(bounds.max * volume - mass, in[i]);
        out[i]              = share(mass - bounds.min * volume, out[i]);
      }
    in[graph.outside] = out[graph.outside] = 1;
    graph.share(rise);
    graph.share(fall);

    for (std::size_t e = 0; e < edges.size(); ++e)
      if (const double flux = wanted[e]; flux != 0)
        {
          const auto [from, to] = edges[e];
          const double admitted = flux * std::min(in[flux > 0 ? to : from],
                                                  out[flux > 0 ? from : to]);
          wanted[e] -= admitted;
          fluxes[e] += admitted;
          masses[from] -= admitted;
          masses[to] += admitted;
        }
  }

  void
  FluxCorrection::add_within(const Range &bounds,
                             const Nodes &gain,
                             Nodes       &masses)
  {
    double    *mass = masses.data();
    const auto add  = [&](const unsigned int i, const double amount) {
      const double volume = volumes[i], before = mass[i];
      mass[i] =
        std::clamp(before + amount, bounds.min * volume, bounds.max * volume);
      return mass[i] - before;
    };
    const auto rooms = [&](const unsigned int i) {
      const double above = bounds.max * volumes[i] - mass[i];
      const double below = mass[i] - bounds.min * volumes[i];
      return std::array<double, 3>{std::min(above, below), above, below};
    };

    // The three kinds of room, and the mass that is owed.
    std::array<double, 4> sums{};
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        owed += gain[i] - add(i, gain[i]);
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

    // Cells that are at a bound stay there, if the others have the room.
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
    std::fill(neighbors.begin(), neighbors.end(), 0.);
    for (const auto &[from, to] : edges)
      if (to != graph.outside)
        {
          neighbors[from] += 1;
          neighbors[to] += 1;
        }

    // A random walk of this length crosses about two cells.
    const unsigned int n_passes = 4 * graph.complex.dim;
    for (unsigned int pass = 0; pass < n_passes; ++pass)
      {
        for (unsigned int i = 0; i < graph.outside; ++i)
          {
            const double volume = volumes[i];
            const double mass   = masses[i];
            portion[i] =
              (mass -
               std::clamp(mass, bounds.min * volume, bounds.max * volume)) /
              (1 + neighbors[i]);
          }
        graph.share(portion);
        for (const auto &[from, to] : edges)
          if (to != graph.outside)
            {
              masses[from] -= portion[from] - portion[to];
              masses[to] += portion[from] - portion[to];
            }
      }
  }
} // namespace Mimetic
