#include "limiter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/ranks.h"
#include "forms/cell_loop.h"
#include "forms/range.h"


namespace Mimetic
{
  Limiter::Limiter(const Coefficients &step,
                   const Problem      &problem,
                   const Bounds       &given)
    : step(step)
    , cells(step.cells)
    , has_terms(!problem.terms.empty())
    , has_sources(problem.source || has_terms)
    , graph(cells.complex)
    , sub_cell_volumes(cells.n_batches * cells.cell_size)
    , volumes(graph.make_nodes())
    , masses(volumes)
    , produced(volumes)
    , gain(volumes)
    , donor_cell(graph, volumes, problem)
    , correction(graph, volumes)
    , sub_cells(cells.complex.dim, cells.complex.degree + 1)
    , limits(given)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      cells.points.gather(*cells.sub_cell_volumes,
                          batch,
                          &sub_cell_volumes[batch * cells.cell_size]);
    for (unsigned int i = 0; i < graph.outside; ++i)
      volumes[i] = cells.volumes[i / simd_width][i % simd_width];
  }

  Range
  Limiter::means(const Nodes &a, const Nodes &b) const
  {
    Range range = empty_range();
    for (unsigned int i = 0; i < graph.outside; ++i)
      include(range, (a[i] + b[i]) / volumes[i]);
    return global_range(range, cells.complex.communicator);
  }

  void
  Limiter::start(Cochain &density, const Bounds &saved)
  {
    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(density, batch, pieces.data());
        const Simd sum = std::accumulate(pieces.begin(), pieces.end(), Simd{});
        for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch);
             ++lane)
          masses[batch * simd_width + lane] = sum[lane];
      }

    const Range range = mean_range(density, *cells.sub_cell_volumes);
    size              = largest_value(range);
    limits.start(range, saved);
    const Range &bounds = limits.range;
    if (range.min >= bounds.min &&
        range.max <= bounds.max + 4e-16 * std::abs(bounds.max))
      return;
    std::fill(gain.begin(), gain.end(), 0.);
    correction.spread_excess(bounds, masses);
    correction.add_within(bounds, gain, masses);
    fit(density);
  }

  void
  Limiter::find_gain(const CellGraph::Edges &fluxes)
  {
    graph.net_inflow(fluxes, gain);
    for (unsigned int i = 0; i < graph.outside; ++i)
      gain[i] += produced[i];
  }

  // A decay acts on the unlimited stages, which have a little mass in cells
  // that the first-order scheme leaves empty. The cells with mass pay that
  // back.
  bool
  Limiter::is_overdrawn_slightly() const
  {
    double excess = 0;
    for (unsigned int i = 0; i < graph.outside; ++i)
      excess +=
        std::max(-masses[i] - gain[i], 0.) - 0.1 * std::max(-produced[i], 0.);
    return has_terms &&
           over_ranks(MPI_SUM, excess, cells.complex.communicator) < 0;
  }

  void
  Limiter::limit(Budget &budget)
  {
    donor_cell.find_fluxes(masses, produced, accurate, limits.range, limited);
    find_gain(limited);
    Range first_order = means(masses, gain);
    if (first_order.min < 0 && limits.range.min == 0 && is_overdrawn_slightly())
      first_order.min = 0;
    limits.give_way(first_order,
                    step.start + step.step_size,
                    !has_sources ? "the flow's divergence takes" :
                                   "the source or the flow's divergence takes");

    Nodes &reached = gain;
    for (unsigned int i = 0; i < graph.outside; ++i)
      reached[i] += masses[i];
    CellGraph::Edges &rejected = accurate;
    for (std::size_t e = 0; e < limited.size(); ++e)
      rejected[e] -= limited[e];
    // A pass admits no more than fits into a cell at once, although much of it
    // only passes through. So longer steps take more passes.
    const auto n_passes =
      static_cast<unsigned int>(1.5 + donor_cell.courant_number);
    for (unsigned int pass = 0; pass < n_passes; ++pass)
      correction.admit(limits.range, reached, rejected, limited);
    find_gain(limited);

    for (std::size_t e = graph.first_boundary_edge; e < limited.size(); ++e)
      if (donor_cell.enters(e))
        budget.entered += rejected[e];
      else
        budget.left -= rejected[e];
  }

  void
  Limiter::update(const Simd  *outflow,
                  const Simd  *production,
                  const Range &added,
                  Budget      &budget)
  {
    graph.read_fluxes(outflow, accurate);
    for (unsigned int i = 0; i < graph.outside; ++i)
      produced[i] = production[i / simd_width][i % simd_width];
    find_gain(accurate);
    const Range unlimited = means(masses, gain);

    donor_cell.prepare(step);
    limits.noise = 4 * donor_cell.noise;
    limits.follow(cells.complex.has_boundary ?
                    global_range(step.boundary.entered_values,
                                 cells.complex.communicator) :
                    empty_range(),
                  added,
                  donor_cell.compression,
                  size,
                  step.start);

    if (!limits.hold_for(unlimited))
      limit(budget);
    correction.add_within(limits.range, gain, masses);
    size = std::min(largest_value(unlimited), largest_value(limits.range));
  }

  bool
  Limiter::fit(const unsigned int batch, Simd *pieces, const bool exactly)
  {
    Simd mass{};
    for (unsigned int lane = 0; lane < n_lanes(cells.complex, batch); ++lane)
      mass[lane] = masses[batch * simd_width + lane];
    return sub_cells.fit(limits.range,
                         exactly ? 0 : 1e-14 * size,
                         mass,
                         &sub_cell_volumes[batch * cells.cell_size],
                         pieces);
  }

  void
  Limiter::fit(Cochain &density)
  {
    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(density, batch, pieces.data());
        if (fit(batch, pieces.data(), true))
          cells.points.scatter(pieces.data(), batch, density);
      }
  }
} // namespace Mimetic
