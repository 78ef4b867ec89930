#include "work_sharing.h"

#include <algorithm>
#include <numeric>

#include "base/ranks.h"
#include "partition.h"

namespace Mimetic
{
  namespace
  {
    // The unit of work is a step of one sub-cell of one field.

    /// For each cell of a rank: a record, and a change of the ranks.
    constexpr double work_of_record = 6, work_of_change = 300;
    /// What a change costs every rank for each column of the whole grid.
    constexpr double work_of_partition = 200;

    /// Memory limits a rank to this multiple of an even share of the cells.
    constexpr double most_shares = 4;
  } // namespace

  std::optional<std::vector<int>>
  WorkSharing::better_ranks(const ColumnState &state, const double steps_left)
  {
    const Strips    &strips   = state.strips;
    const ModelGrid &grid     = state.complex.grid;
    const double     n_ranks  = rank_count(strips.communicator),
                 work_of_step = double(state.n_fields) * state.basis.size;
    if (n_steps++ == 0)
      first_change = state.complex.flow.n_changes;
    double n_busy = 0;
    for (const unsigned int s : state.active)
      n_busy += strips.all[s].levels *
                sum_of_lanes(strips.all[s].is_own ? Simd{} + 1 : Simd{});
    std::array<double, 2> most{n_busy, double(state.complex.n_cells)};
    MPI_Allreduce(
      MPI_IN_PLACE, most.data(), 2, MPI_DOUBLE, MPI_MAX, strips.communicator);
    const double waiting =
                   work_of_step *
                   (most[0] -
                    over_ranks(MPI_SUM, n_busy, strips.communicator) / n_ranks),
                 change = (work_of_change + work_of_step) * most[1] +
                          work_of_partition * double(grid.columns.size());
    lost += waiting;
    if (lost < patience * change / 2 || waiting * steps_left < change)
      return {};

    const double of_records =
      work_of_record * double(state.complex.flow.n_changes - first_change) /
      n_steps;
    n_steps = lost = 0;
    const std::vector<unsigned char> is_busy =
      strips.columns_where([&](const unsigned int own) {
        return std::binary_search(state.active.begin(),
                                  state.active.end(),
                                  strips.own[own].strip);
      });
    const auto work_with = [&](const std::vector<int> &ranks) {
      std::vector<double> busy(std::size_t(n_ranks), 0), all(busy);
      for (std::size_t c = 0; c < ranks.size(); ++c)
        if (grid.columns[c].kind == ModelColumn::water)
          {
            all[ranks[c]] += grid.columns[c].levels;
            busy[ranks[c]] += grid.columns[c].levels * is_busy[c];
          }
      const double largest = *std::max_element(all.begin(), all.end());
      if (largest * n_ranks >
          most_shares * std::accumulate(all.begin(), all.end(), 0.))
        return HUGE_VAL;
      return of_records * largest +
             work_of_step * *std::max_element(busy.begin(), busy.end());
    };

    std::optional<std::vector<int>> best;
    double                          least = 0.85 * work_with(strips.ranks);
    for (const int weight : {1, 8, 64, 512})
      {
        std::vector<int> ranks =
          partition_columns(grid, strips.communicator, is_busy, weight);
        if (const double work = work_with(ranks); work < least)
          {
            least = work;
            best  = std::move(ranks);
          }
      }
    patience = best ? 1 : 2 * patience;
    return best;
  }
} // namespace Mimetic
