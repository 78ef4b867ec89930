#include "cell_lookup.h"

#include <algorithm>
#include <numeric>

#include "base/ranks.h"
#include "manifest.h"

namespace Mimetic
{
  namespace
  {
    struct NumberedCell
    {
      CellKey       key;
      std::uint64_t number;

      bool
      operator<(const NumberedCell &other) const
      {
        return key < other.key;
      }
    };

    /// Cells in the order of the ranks that they go to or came from.
    struct Parcels
    {
      std::vector<NumberedCell> cells;
      std::vector<int>          counts;

      std::vector<int>
      offsets() const
      {
        std::vector<int> result(counts.size() + 1);
        std::partial_sum(counts.begin(), counts.end(), result.begin() + 1);
        return result;
      }
    };

    /// Packs @p keys for the ranks that they hash to, and notes their @p
    /// places.
    Parcels
    pack_by_hash(const std::vector<CellKey> &keys,
                 const std::uint64_t         first_number,
                 const unsigned int          n_ranks,
                 std::vector<std::size_t>   &places)
    {
      Parcels parcels{std::vector<NumberedCell>(keys.size()),
                      std::vector<int>(n_ranks)};
      places.clear();
      for (const CellKey &key : keys)
        {
          places.push_back(checksum({reinterpret_cast<const char *>(key.data()),
                                     sizeof(key)}) %
                           n_ranks);
          ++parcels.counts[places.back()];
        }
      std::vector<int> next = parcels.offsets();
      for (std::size_t i = 0; i < keys.size(); ++i)
        {
          places[i]                = next[places[i]]++;
          parcels.cells[places[i]] = {keys[i], first_number + i};
        }
      return parcels;
    }

    Parcels
    deliver(const Parcels &sent, MPI_Comm communicator)
    {
      Parcels received{{}, sent.counts};
      MPI_Alltoall(sent.counts.data(),
                   1,
                   MPI_INT,
                   received.counts.data(),
                   1,
                   MPI_INT,
                   communicator);
      const std::vector<int> from = sent.offsets(), to = received.offsets();
      received.cells.resize(to.back());

      MPI_Datatype type = MPI_DATATYPE_NULL;
      MPI_Type_contiguous(sizeof(NumberedCell), MPI_BYTE, &type);
      MPI_Type_commit(&type);
      MPI_Alltoallv(sent.cells.data(),
                    sent.counts.data(),
                    from.data(),
                    type,
                    received.cells.data(),
                    received.counts.data(),
                    to.data(),
                    type,
                    communicator);
      MPI_Type_free(&type);
      return received;
    }
  } // namespace

  std::vector<std::uint64_t>
  look_up_cells(const std::vector<CellKey> &known,
                const std::uint64_t         first_number,
                const std::vector<CellKey> &wanted,
                MPI_Comm                    communicator)
  {
    const unsigned int        n_ranks = rank_count(communicator);
    std::vector<std::size_t>  places;
    std::vector<NumberedCell> index =
      deliver(pack_by_hash(known, first_number, n_ranks, places), communicator)
        .cells;
    std::sort(index.begin(), index.end());

    Parcels questions =
      deliver(pack_by_hash(wanted, 0, n_ranks, places), communicator);
    for (NumberedCell &question : questions.cells)
      {
        const auto found =
          std::lower_bound(index.begin(), index.end(), question);
        question.number = found != index.end() && found->key == question.key ?
                            found->number :
                            unknown_cell;
      }

    const Parcels              answers = deliver(questions, communicator);
    std::vector<std::uint64_t> numbers(wanted.size());
    for (std::size_t i = 0; i < wanted.size(); ++i)
      numbers[i] = answers.cells[places[i]].number;
    return numbers;
  }
} // namespace Mimetic
