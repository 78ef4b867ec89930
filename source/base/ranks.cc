#include "ranks.h"

#include <algorithm>
#include <numeric>

namespace Mimetic
{
  std::vector<std::uint64_t>
  rank_offsets(const std::uint64_t count, MPI_Comm communicator)
  {
    std::vector<std::uint64_t> offsets(rank_count(communicator) + 1);
    MPI_Allgather(
      &count, 1, MPI_UINT64_T, &offsets[1], 1, MPI_UINT64_T, communicator);
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    return offsets;
  }

  void
  broadcast(std::string &bytes, MPI_Comm communicator)
  {
    std::uint64_t size = bytes.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, communicator);
    collectively(communicator, [&] { bytes.resize(size); });
    // MPI counts in int.
    constexpr std::uint64_t piece = 1U << 30U;
    for (std::uint64_t first = 0; first < size; first += piece)
      MPI_Bcast(&bytes[first],
                static_cast<int>(std::min(piece, size - first)),
                MPI_CHAR,
                0,
                communicator);
  }
} // namespace Mimetic
