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
    constexpr double work_of_record = 6, work_of_change = 150;
    /// What a change costs every rank for each column of the whole grid.
    constexpr double work_of_partition = 200;

    /// Memory limits a rank to this multiple of an even share of the cells.
    constexpr double most_shares = 4;

    /// For each column of the grid, whether it is busy. Collective.
    std::vector<unsigned char>
    busy_columns(const ColumnState &state)
    {
      std::vector<unsigned char> is_busy(state.complex.grid.columns.size());
      for (const Strips::OwnColumn &column : state.strips.own)
        is_busy[column.column] = std::binary_search(state.active.begin(),
                                                    state.active.end(),
                                                    column.strip);
      MPI_Allreduce(MPI_IN_PLACE,
                    is_busy.data(),
                    int(is_busy.size()),
                    MPI_UNSIGNED_CHAR,
                    MPI_MAX,
                    state.strips.communicator);
      return is_busy;
    }

    /// The number of own cells for each of the ranks that they have @p
    /// elsewhere, and where each rank's begin if they are put in that order.
    std::pair<std::vector<int>, std::vector<int>>
    counts_and_firsts(const Strips &strips, const std::vector<int> &elsewhere)
    {
      std::vector<int> counts(rank_count(strips.communicator)), firsts(counts);
      for (const Strips::OwnColumn &column : strips.own)
        counts[elsewhere[column.column]] += int(column.levels);
      std::exclusive_scan(counts.begin(), counts.end(), firsts.begin(), 0);
      return {counts, firsts};
    }
  } // namespace

  std::optional<std::vector<int>>
  WorkSharing::better_ranks(const ColumnState &state)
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
    lost +=
      work_of_step *
      (most[0] - over_ranks(MPI_SUM, n_busy, strips.communicator) / n_ranks);
    if (lost < patience * ((work_of_change + work_of_step) * most[1] +
                           work_of_partition * double(grid.columns.size())))
      return {};

    const double of_records =
      work_of_record * double(state.complex.flow.n_changes - first_change) /
      n_steps;
    n_steps = lost                           = 0;
    const std::vector<unsigned char> is_busy = busy_columns(state);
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

  Cochain
  on_other_ranks(const Cochain       &masses,
                 const ColumnComplex &from,
                 const ColumnComplex &to)
  {
    // Both ranks of a message have its columns in the order of the grid.
    const std::size_t size = from.basis.size;
    const auto [sent, first_sent] =
      counts_and_firsts(from.strips, to.strips.ranks);
    const auto [received, first_received] =
      counts_and_firsts(to.strips, from.strips.ranks);
    std::vector<double> outgoing(from.n_cells * size),
      incoming(to.n_cells * size);
    std::vector<int> next = first_sent;
    const double    *mass = masses.begin();
    for (const Strips::OwnColumn &column : from.strips.own)
      {
        int &place = next[to.strips.ranks[column.column]];
        std::copy_n(mass, column.levels * size, &outgoing[place * size]);
        mass += column.levels * size;
        place += int(column.levels);
      }

    MPI_Datatype cell = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(int(size), MPI_DOUBLE, &cell);
    MPI_Type_commit(&cell);
    MPI_Alltoallv(outgoing.data(),
                  sent.data(),
                  first_sent.data(),
                  cell,
                  incoming.data(),
                  received.data(),
                  first_received.data(),
                  cell,
                  from.communicator);
    MPI_Type_free(&cell);

    Cochain result = to.space(to.dim).make_cochain();
    double *end    = result.begin();
    next           = first_received;
    for (const Strips::OwnColumn &column : to.strips.own)
      {
        int &place = next[from.strips.ranks[column.column]];
        end = std::copy_n(&incoming[place * size], column.levels * size, end);
        place += int(column.levels);
      }
    return result;
  }
} // namespace Mimetic
