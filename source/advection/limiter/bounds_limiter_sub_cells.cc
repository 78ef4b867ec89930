#include <algorithm>
#include <numeric>
#include <utility>

#include "bounds_limiter.h"
#include "flux_correction.h"
#include "forms/range.h"

// The members of BoundsLimiter that look at the sub-cells.
namespace Mimetic
{
  const Simd *
  BoundsLimiter::weights(const unsigned int field,
                         const unsigned int batch) const
  {
    return &(is_ratio(field) ? carrier :
                               sub_cell_volumes)[batch * cells.cell_size];
  }

  BatchBounds
  BoundsLimiter::range_of(const unsigned int field,
                          const unsigned int batch,
                          const Simd        *pieces) const
  {
    const Simd *weight = weights(field, batch);
    BatchBounds range{pieces[0] / weight[0], pieces[0] / weight[0]};
    for (std::size_t i = 1; i < cells.cell_size; ++i)
      {
        const Simd mean = pieces[i] / weight[i];
        range           = {smaller(range.min, mean), larger(range.max, mean)};
      }
    return range;
  }

  void
  BoundsLimiter::note_range(const unsigned int field,
                            const unsigned int batch,
                            const Simd        *pieces)
  {
    if (!is_local)
      return;
    LimitedField &own     = fields[field];
    const auto [min, max] = range_of(field, batch, pieces);
    const Simd lower      = graph.in_batch(own.lower, batch),
               upper      = graph.in_batch(own.upper, batch);
    graph.set_batch(own.lowest, batch, smaller(larger(min, lower), upper));
    graph.set_batch(own.highest, batch, smaller(larger(max, lower), upper));
  }

  bool
  BoundsLimiter::fit_with_slack(const unsigned int field,
                                const unsigned int batch,
                                Simd              *pieces,
                                const double       slack)
  {
    const LimitedField &own  = fields[field];
    const std::size_t   size = cells.cell_size, first = batch * size;
    const Simd          mass       = graph.in_batch(own.masses, batch);
    const bool          is_carrier = has_ratios && field == 0;
    bool has_changed = is_ratio(field) && carrier_has_changed[batch];
    if (has_changed)
      {
        // What the carrier has moved inside a cell takes the tracer along.
        const Simd carried = graph.in_batch(fields[0].masses, batch);
        const Simd ratio   = carried > 0 ? mass / carried : Simd{};
        for (std::size_t i = 0; i < size; ++i)
          pieces[i] += ratio * carrier_change[first + i];
      }
    if (is_carrier)
      std::copy_n(pieces, size, &carrier[first]);

    has_changed |= sub_cells.fit({graph.in_batch(own.lower, batch),
                                  graph.in_batch(own.upper, batch)},
                                 slack,
                                 mass,
                                 weights(field, batch),
                                 pieces);
    if (is_carrier)
      {
        carrier_has_changed[batch] = has_changed;
        for (std::size_t i = 0; i < size; ++i)
          carrier_change[first + i] =
            pieces[i] - std::exchange(carrier[first + i], pieces[i]);
      }
    return has_changed;
  }

  std::optional<Simd>
  BoundsLimiter::fit(const unsigned int field,
                     const unsigned int batch,
                     Simd              *pieces,
                     const bool         exactly)
  {
    const Simd before =
      std::accumulate(pieces, pieces + cells.cell_size, Simd{});
    const bool has_changed = fit_with_slack(
      field, batch, pieces, exactly ? 0 : round_off * fields[field].size);
    note_range(field, batch, pieces);
    if (!has_changed)
      return std::nullopt;
    return std::accumulate(pieces, pieces + cells.cell_size, Simd{}) - before;
  }

  void
  BoundsLimiter::adopt(const unsigned int field,
                       const unsigned int batch,
                       const Simd        *pieces)
  {
    LimitedField &own     = fields[field];
    const auto [min, max] = range_of(field, batch, pieces);
    graph.set_batch(own.masses,
                    batch,
                    std::accumulate(pieces, pieces + cells.cell_size, Simd{}));
    graph.set_batch(own.lowest, batch, min);
    graph.set_batch(own.highest, batch, max);
    graph.set_batch(own.lower, batch, min);
    graph.set_batch(own.upper, batch, max);
  }

  void
  BoundsLimiter::start(Cochain           &state,
                       const Bounds      &saved,
                       const unsigned int field)
  {
    LimitedField     &own = fields[field];
    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(state, batch, pieces.data());
        adopt(field, batch, pieces.data());
        if (has_ratios && field == 0)
          {
            std::copy(pieces.begin(),
                      pieces.end(),
                      &carrier[batch * pieces.size()]);
            carrier_has_changed[batch] = false;
          }
      }
    Range range = empty_range();
    for (unsigned int i = 0; i < graph.outside; ++i)
      include(range, {own.lowest[i], own.highest[i]});
    range = global_range(range, cells.complex.communicator);

    own.size = largest_value(range);
    own.owed = 0;
    own.limits.start(range, saved);
    use_global_bounds(own);
    const Range &bounds = own.limits.range;
    if (range.min >= bounds.min &&
        range.max <= bounds.max + 4e-16 * std::abs(bounds.max))
      return;
    const Nodes &cell_weights = is_ratio(field) ? fields[0].masses : volumes;
    std::fill(own.gain.begin(), own.gain.end(), 0.);
    spread_excess(graph, cell_weights, own);
    add_within(graph, cell_weights, {&own});
    fit(state, field);
  }
} // namespace Mimetic
