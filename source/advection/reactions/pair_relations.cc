#include "pair_relations.h"

#include <algorithm>

#include "forms/cell_loop.h"
#include "forms/range.h"

namespace Mimetic
{
  namespace
  {
    /// The departures that one step of transport, and of reactions, may make.
    constexpr double transport_rounding = 1e-10, reaction_rounding = 1e-12;

    void
    any_over_ranks(std::vector<int> &flags, MPI_Comm communicator)
    {
      MPI_Allreduce(MPI_IN_PLACE,
                    flags.data(),
                    flags.size(),
                    MPI_INT,
                    MPI_MAX,
                    communicator);
    }
  } // namespace

  PairRelations::PairRelations(const CellBatches              &cells,
                               const std::vector<std::size_t> &sizes)
    : cells(cells)
  {
    for (const std::size_t size : sizes)
      group_starts.resize(group_starts.size() + size,
                          std::size_t(group_starts.size()));
    forget();
  }

  void
  PairRelations::forget()
  {
    relations.clear();
    is_broken.clear();
    is_settled.assign(group_starts.size(), true);
    for (std::size_t b = 0; b < group_starts.size(); ++b)
      if (group_starts[b] != b)
        is_settled[b] = is_settled[group_starts[b]] = false;
  }

  std::vector<PairRelations::Relation>
  PairRelations::candidates(const std::vector<Range> &ranges)
  {
    const auto width = [&](const std::size_t k) {
      return ranges[k].max - ranges[k].min;
    };
    const auto varies = [&](const std::size_t k) {
      return width(k) > 1e-3 * largest_value(ranges[k]);
    };
    std::vector<Relation> found;
    for (std::size_t b = 0; b < group_starts.size(); ++b)
      for (std::size_t a = group_starts[b]; a < b; ++a)
        if (varies(a) && varies(b) && !(is_settled[a] && is_settled[b]))
          for (const double slope : {width(b) / width(a), -width(b) / width(a)})
            found.push_back(
              {a,
               b,
               (slope > 0 ? ranges[b].min : ranges[b].max) -
                 slope * ranges[a].min,
               slope,
               std::max(largest_value(ranges[b]),
                        std::abs(slope) * largest_value(ranges[a]))});
    for (std::size_t k = 0; k < group_starts.size(); ++k)
      is_settled[k] = is_settled[k] || varies(k);
    return found;
  }

  void
  PairRelations::search(
    const std::function<const Simd *(unsigned int batch)> &means_of)
  {
    if (std::count(is_settled.begin(), is_settled.end(), false) == 0)
      return;
    const std::size_t  n = cells.cell_size;
    std::vector<Range> ranges(group_starts.size(), empty_range());
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        const Simd        *means = means_of(batch);
        const unsigned int lanes = n_lanes(cells.complex, batch);
        for (std::size_t i = 0; i < ranges.size() * n; ++i)
          for (unsigned int lane = 0; lane < lanes; ++lane)
            include(ranges[i / n], means[i][lane]);
      }
    make_global(ranges, cells.complex.communicator);

    const std::vector<Relation> found = candidates(ranges);
    if (found.empty())
      return;
    std::vector<int> fails(found.size());
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        const Simd        *means = means_of(batch);
        const unsigned int lanes = n_lanes(cells.complex, batch);
        for (std::size_t r = 0; r < found.size(); ++r)
          for (std::size_t i = 0; i < n && fails[r] == 0; ++i)
            for (unsigned int lane = 0; lane < lanes; ++lane)
              fails[r] |= std::abs(departure(found[r], means, i)[lane]) >
                          transport_rounding * found[r].size;
      }
    any_over_ranks(fails, cells.complex.communicator);

    // One relation for each tracer implies the others.
    std::vector<bool> is_tied(group_starts.size());
    for (std::size_t r = 0; r < found.size(); ++r)
      if (fails[r] == 0 && !is_tied[found[r].b])
        {
          is_tied[found[r].b] = true;
          relations.push_back(found[r]);
        }
    is_broken.resize(relations.size());
  }

  void
  PairRelations::restore(Simd *means)
  {
    const std::size_t n = cells.cell_size;
    for (const Relation &relation : relations)
      for (std::size_t i = 0; i < n; ++i)
        {
          // The larger term takes it, so that none near zero changes sign.
          Simd &a = means[relation.a * n + i], &b = means[relation.b * n + i];
          const Simd off = departure(relation, means, i);
          const Simd rounding =
            magnitude(off) <= transport_rounding * relation.size ? off : Simd{};
          const LaneMask is_b = magnitude(b) >= magnitude(relation.slope * a);
          b -= is_b ? rounding : Simd{};
          a += is_b ? Simd{} : rounding / relation.slope;
        }
    before.clear();
    for (const Relation &relation : relations)
      for (std::size_t i = 0; i < n; ++i)
        before.push_back(departure(relation, means, i));
  }

  void
  PairRelations::verify(const Simd *means)
  {
    const Simd *left = before.data();
    for (std::size_t r = 0; r < relations.size(); ++r)
      for (std::size_t i = 0; i < cells.cell_size; ++i)
        is_broken[r] |=
          any_lane(magnitude(departure(relations[r], means, i) - *left++) >
                   reaction_rounding * relations[r].size);
  }

  void
  PairRelations::drop_broken()
  {
    if (relations.empty())
      return;
    any_over_ranks(is_broken, cells.complex.communicator);
    for (std::size_t r = relations.size(); r-- > 0;)
      if (is_broken[r] != 0)
        relations.erase(relations.begin() + r);
    is_broken.assign(relations.size(), 0);
  }
} // namespace Mimetic
