#include "flux_correction.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>

namespace Mimetic
{
  namespace
  {
    /// Sets `rise` and `fall` to the shares that a cell can take and give.
    void
    find_shares(const CellGraph        &graph,
                const CellGraph::Nodes &weights,
                LimitedField           &field)
    {
      for (CellGraph::Nodes *nodes : {&field.rise, &field.fall})
        std::fill(nodes->begin(), nodes->end(), 0.);
      double *in = field.rise.data(), *out = field.fall.data();
      for (std::size_t e = 0; e < graph.edges.size(); ++e)
        {
          const auto [from, to] = graph.edges[e];
          const double flux     = field.wanted[e];
          in[flux > 0 ? to : from] += std::abs(flux);
          out[flux > 0 ? from : to] += std::abs(flux);
        }

      const auto share = [](const Simd room, const Simd demand) {
        return room >= demand ? Simd{} + 1 : room > 0 ? room / demand : Simd{};
      };
      for (unsigned int b = 0; b < n_batches_for(graph.outside); ++b)
        {
          const auto of = [&](const CellGraph::Nodes &nodes) {
            return graph.in_batch(nodes, b);
          };
          const Simd weight = of(weights),
                     mass   = of(field.masses) + of(field.gain);
          graph.set_batch(field.rise,
                          b,
                          share(of(field.upper) * weight - mass,
                                of(field.rise)));
          graph.set_batch(field.fall,
                          b,
                          share(mass - of(field.lower) * weight,
                                of(field.fall)));
        }
      in[graph.outside] = out[graph.outside] = 1;
    }

    /// The masses of a batch's cells between their bounds.
    struct BoundedMasses
    {
      BoundedMasses(const CellGraph        &graph,
                    const CellGraph::Nodes &weights,
                    const LimitedField     &field,
                    const unsigned int      batch)
        : mass(graph.in_batch(field.masses, batch))
        , least(graph.in_batch(field.lower, batch) *
                graph.in_batch(weights, batch))
        , most(graph.in_batch(field.upper, batch) *
               graph.in_batch(weights, batch))
      {}

      /// Adds as much of an @p amount as fits, and returns that.
      Simd
      add(const Simd amount)
      {
        const Simd before = mass;
        mass              = smaller(larger(before + amount, least), most);
        return mass - before;
      }

      /// The distances from the nearer, the upper and the lower bound.
      std::array<Simd, 3>
      rooms() const
      {
        return {smaller(most - mass, mass - least), most - mass, mass - least};
      }

      Simd mass, least, most;
    };
  } // namespace

  void
  admit_fluxes(CellGraph              &graph,
               const CellGraph::Nodes &weights,
               const LimitedFields    &fields)
  {
    for (LimitedField *field : fields)
      find_shares(graph, weights, *field);
    share_arrays(graph, fields, {&LimitedField::rise, &LimitedField::fall});

    for (LimitedField *field : fields)
      {
        const double *in = field->rise.data(), *out = field->fall.data();
        for (std::size_t e = 0; e < graph.edges.size(); ++e)
          {
            const auto [from, to] = graph.edges[e];
            const double flux     = field->wanted[e];
            const double admitted = flux * std::min(in[flux > 0 ? to : from],
                                                    out[flux > 0 ? from : to]);
            field->wanted[e] -= admitted;
            field->fluxes[e] += admitted;
            field->gain[from] -= admitted;
            field->gain[to] += admitted;
          }
      }
  }

  void
  add_within(const CellGraph        &graph,
             const CellGraph::Nodes &weights,
             const LimitedFields    &fields)
  {
    const unsigned int n_batches = n_batches_for(graph.outside);
    // For each field the three kinds of room, and the mass that is owed.
    std::vector<double> all_sums;
    for (LimitedField *field : fields)
      {
        std::array<Simd, 4> sums{};
        for (unsigned int batch = 0; batch < n_batches; ++batch)
          {
            BoundedMasses cells(graph, weights, *field, batch);
            const Simd    gain = graph.in_batch(field->gain, batch);
            sums[3] += gain - cells.add(gain);
            graph.set_batch(field->masses, batch, cells.mass);
            for (unsigned int kind = 0; kind < 3; ++kind)
              sums[kind] += cells.rooms()[kind];
          }
        for (const Simd sum : sums)
          all_sums.push_back(sum_of_lanes(sum));
        all_sums.back() = field->owed += all_sums.back();
      }
    dealii::Utilities::MPI::sum(all_sums, graph.complex.communicator, all_sums);

    for (std::size_t k = 0; k < fields.size(); ++k)
      {
        // Cells that are at a bound stay there, if the others have the room.
        const double      *sums = &all_sums[4 * k], total = sums[3];
        const unsigned int kind = std::abs(total) <= sums[0] ? 0 :
                                  total > 0                  ? 1 :
                                                               2;
        if (!(sums[kind] > 0))
          continue;
        const double fraction = std::clamp(total / sums[kind], -1., 1.);
        Simd         paid{};
        for (unsigned int batch = 0; batch < n_batches; ++batch)
          {
            BoundedMasses cells(graph, weights, *fields[k], batch);
            paid += cells.add(fraction * cells.rooms()[kind]);
            graph.set_batch(fields[k]->masses, batch, cells.mass);
          }
        fields[k]->owed -= sum_of_lanes(paid);
      }
  }

  void
  spread_excess(CellGraph              &graph,
                const CellGraph::Nodes &weights,
                LimitedField           &field)
  {
    CellGraph::Nodes &neighbors = field.fall, &portion = field.rise,
                     &masses = field.masses;
    std::fill(neighbors.begin(), neighbors.end(), 0.);
    for (const auto &[from, to] : graph.edges)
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
          portion[i] = (masses[i] - std::clamp(masses[i],
                                               field.lower[i] * weights[i],
                                               field.upper[i] * weights[i])) /
                       (1 + neighbors[i]);
        graph.share({&portion});
        for (const auto &[from, to] : graph.edges)
          if (to != graph.outside)
            {
              masses[from] -= portion[from] - portion[to];
              masses[to] += portion[from] - portion[to];
            }
      }
  }
} // namespace Mimetic
