#include "moving_masses.h"

#include <algorithm>
#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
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
    : is_sent(from.strips.columns_where([&](const unsigned int own) {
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
