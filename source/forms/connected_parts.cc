#include "connected_parts.h"

#include <deal.II/base/mpi.h>

#include <boost/serialization/vector.hpp>

#include <map>
#include <utility>

#include "base/disjoint_sets.h"
#include "base/ranks.h"

namespace Mimetic
{
  ConnectedParts::ConnectedParts(const CellComplex &complex)
    : communicator(complex.communicator)
  {
    const unsigned int               rank = this_rank(communicator);
    const std::vector<std::uint64_t> offsets =
      rank_offsets(complex.n_cells, communicator);

    // On each rank, a piece is named by the global number of its first cell.
    DisjointSets local(complex.n_cells);
    for (const FaceLink &link : complex.face_links)
      if (link.neighbor_rank == rank)
        local.union_set<std::size_t>(link.cell, link.neighbor_cell);
    std::map<std::size_t, std::uint64_t> names;
    std::vector<std::uint64_t>           pieces(complex.n_cells), pairs;
    for (std::size_t cell = 0; cell < complex.n_cells; ++cell)
      {
        const std::uint64_t number = offsets[rank] + cell;
        pieces[cell] =
          names.emplace(local.find_set(cell), number).first->second;
        if (pieces[cell] == number)
          pairs.insert(pairs.end(), {number, number});
      }
    for (const FaceLink &link : complex.face_links)
      if (link.neighbor_rank != rank)
        pairs.insert(pairs.end(),
                     {pieces[link.cell],
                      offsets[link.neighbor_rank] + link.neighbor_cell,
                      pieces[link.cell],
                      offsets[rank] + link.cell});

    // All ranks join the pieces alike.
    for (const auto &of_rank :
         dealii::Utilities::MPI::all_gather(communicator,
                                            std::exchange(pairs, {})))
      pairs.insert(pairs.end(), of_rank.begin(), of_rank.end());
    std::map<std::uint64_t, std::size_t> places;
    for (const std::uint64_t number : pairs)
      places.emplace(number, places.size());
    DisjointSets global(places.size());
    for (std::size_t i = 0; i < pairs.size(); i += 2)
      global.union_set(places[pairs[i]], places[pairs[i + 1]]);

    std::map<std::size_t, unsigned int> parts;
    for (const auto &[number, place] : places)
      if (parts.emplace(global.find_set(place), parts.size()).second &&
          number >= offsets[rank] && number < offsets[rank + 1])
        first_cells.push_back(number - offsets[rank]);
    count = parts.size();
    for (const std::uint64_t piece : pieces)
      of_cell.push_back(parts[global.find_set(places[piece])]);
  }

  void
  ConnectedParts::add_up(std::vector<double> &values) const
  {
    dealii::Utilities::MPI::sum(values, communicator, values);
  }
} // namespace Mimetic
