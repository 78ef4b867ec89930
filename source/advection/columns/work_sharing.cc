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

    /// For each column of the grid, whether its owner finds that it @p holds.
    /// Collective.
    template <typename Test>
    std::vector<unsigned char>
    columns_where(const ColumnComplex &complex, const Test &holds)
    {
      std::vector<unsigned char> marks(complex.grid.columns.size());
      for (unsigned int own = 0; own < complex.strips.own.size(); ++own)
        marks[complex.strips.own[own].column] = holds(own);
      MPI_Allreduce(MPI_IN_PLACE,
                    marks.data(),
                    int(marks.size()),
                    MPI_UNSIGNED_CHAR,
                    MPI_MAX,
                    complex.communicator);
      return marks;
    }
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
      columns_where(state.complex, [&](const unsigned int own) {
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

  MovingMasses::Packing::Packing(const ColumnComplex              &complex,
                                 const std::vector<int>           &ranks,
                                 const std::vector<unsigned char> &is_sent)
    : counts(rank_count(complex.communicator))
    , firsts(counts)
  {
    for (const Strips::OwnColumn &column : complex.strips.own)
      counts[ranks[column.column]] +=
        int(column.levels * is_sent[column.column]);
    std::exclusive_scan(counts.begin(), counts.end(), firsts.begin(), 0);
    const std::size_t size = complex.basis.size;
    masses.resize(std::size_t(firsts.back() + counts.back()) * size);
    std::vector<int> next = firsts;
    for (unsigned int own = 0; own < complex.strips.own.size(); ++own)
      if (const Strips::OwnColumn &column = complex.strips.own[own];
          is_sent[column.column] != 0)
        {
          int &place = next[ranks[column.column]];
          pieces.push_back({complex.first_cells[own] * size,
                            place * size,
                            column.levels * size});
          place += int(column.levels);
        }
  }

  MovingMasses::MovingMasses(const Cochain          &masses,
                             const ColumnComplex    &from,
                             const std::vector<int> &ranks)
    : is_sent(columns_where(
        from,
        [&](const unsigned int own) {
          const std::size_t size = from.basis.size;
          return std::any_of(masses.begin() + from.first_cells[own] * size,
                             masses.begin() + from.first_cells[own + 1] * size,
                             [](const double mass) { return mass != 0; });
        }))
    , outgoing(from, ranks, is_sent)
  {
    for (const auto &[own, packed, length] : outgoing.pieces)
      std::copy_n(masses.begin() + own, length, &outgoing.masses[packed]);
  }

  Cochain
  MovingMasses::arrive(const ColumnComplex    &to,
                       const std::vector<int> &former_ranks) const
  {
    Packing      incoming(to, former_ranks, is_sent);
    MPI_Datatype cell = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(int(to.basis.size), MPI_DOUBLE, &cell);
    MPI_Type_commit(&cell);
    MPI_Alltoallv(outgoing.masses.data(),
                  outgoing.counts.data(),
                  outgoing.firsts.data(),
                  cell,
                  incoming.masses.data(),
                  incoming.counts.data(),
                  incoming.firsts.data(),
                  cell,
                  to.communicator);
    MPI_Type_free(&cell);

    Cochain result = to.space(to.dim).make_cochain();
    for (const auto &[own, packed, length] : incoming.pieces)
      std::copy_n(&incoming.masses[packed], length, result.begin() + own);
    return result;
  }
} // namespace Mimetic
