#include "cell_network.h"

#include <algorithm>

#include "advection/columns/column_complex.h"
#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    /// Pairs of an own cell and one behind a face of it.
    std::vector<int>
    links_of_columns(const ColumnComplex &complex, const int first)
    {
      const Strips &strips = complex.strips;
      // Zero stands for no cell.
      std::vector<Simd> numbers(strips.n_blocks);
      double            count = first;
      for (const Strips::OwnColumn &column : strips.own)
        for (unsigned int k = 0; k < column.levels; ++k)
          numbers[strips.block_of(column, k)][column.lane] = ++count;
      strips.share({{numbers.data()}});

      std::vector<int> links;
      int              cell = first;
      for (const Strips::OwnColumn &column : strips.own)
        for (unsigned int k = 0; k < column.levels; ++k, ++cell)
          {
            for (unsigned int face = 0; face < 4; ++face)
              if (const double other =
                    strips.behind(strips.all[column.strip],
                                  face,
                                  k,
                                  numbers.data())[column.lane];
                  other > 0)
                links.insert(links.end(), {cell, int(other) - 1});
            if (k > 0)
              links.insert(links.end(), {cell, cell - 1, cell - 1, cell});
          }
      return links;
    }
  } // namespace

  CellNetwork::CellNetwork(const CellComplex &complex)
    : n_own(int(complex.n_cells))
  {
    MPI_Comm   ranks = complex.communicator;
    const auto cells = rank_offsets(n_own, ranks);
    first            = int(cells[this_rank(ranks)]);
    n_all            = int(cells.back());

    std::vector<int> links;
    if (const ColumnComplex *const columns = as_columns(complex))
      links = links_of_columns(*columns, first);
    for (const FaceLink &link : complex.face_links)
      links.insert(links.end(),
                   {first + int(link.cell),
                    int(cells[link.neighbor_rank] + link.neighbor_cell)});

    const auto       ends = rank_offsets(links.size(), ranks);
    std::vector<int> starts(ends.begin(), ends.end()), counts, all(ends.back());
    for (std::size_t rank = 0; rank + 1 < starts.size(); ++rank)
      counts.push_back(starts[rank + 1] - starts[rank]);
    MPI_Allgatherv(links.data(),
                   int(links.size()),
                   MPI_INT,
                   all.data(),
                   counts.data(),
                   starts.data(),
                   MPI_INT,
                   ranks);
    neighbors.resize(n_all);
    for (std::size_t i = 0; i < all.size(); i += 2)
      neighbors[all[i]].push_back(all[i + 1]);
  }

  std::vector<int>
  CellNetwork::around(const int cell, const unsigned int reach) const
  {
    std::vector<int> found{cell};
    std::size_t      done = 0;
    for (unsigned int round = 0; round < reach; ++round)
      for (const std::size_t end = found.size(); done < end; ++done)
        for (const int next : neighbors[found[done]])
          if (std::find(found.begin(), found.end(), next) == found.end())
            found.push_back(next);
    return found;
  }

  std::vector<unsigned int>
  CellNetwork::colors(const unsigned int reach) const
  {
    std::vector<unsigned int> result(n_all);
    // For each color, the last cell that may not have it.
    std::vector<int> denied;
    for (int cell = 0; cell < n_all; ++cell)
      {
        for (const int other : around(cell, 2 * reach))
          if (other < cell)
            denied[result[other]] = cell;
        unsigned int &color = result[cell];
        while (color < denied.size() && denied[color] == cell)
          ++color;
        if (color == denied.size())
          denied.push_back(-1);
      }
    return result;
  }

  std::vector<int>
  CellNetwork::groups(const std::size_t size) const
  {
    std::vector<int> result(n_own, -1), members;
    int              count = 0;
    for (int seed = 0; seed < n_own; ++seed)
      {
        if (result[seed] >= 0)
          continue;
        result[seed] = count;
        members      = {seed};
        for (std::size_t i = 0; i < members.size(); ++i)
          for (const int cell : neighbors[first + members[i]])
            if (const int own = cell - first; members.size() < size &&
                                              own >= 0 && own < n_own &&
                                              result[own] < 0)
              {
                result[own] = count;
                members.push_back(own);
              }
        ++count;
      }
    return result;
  }
} // namespace Mimetic
