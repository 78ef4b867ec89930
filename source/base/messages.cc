#include "messages.h"

namespace Mimetic
{
  std::vector<Message>
  deliver(const std::vector<Message> &messages, MPI_Comm communicator)
  {
    const std::size_t n_ranks = messages.size();
    std::vector<int>  sizes_out(n_ranks), sizes_in(n_ranks);
    for (std::size_t r = 0; r < n_ranks; ++r)
      sizes_out[r] = static_cast<int>(messages[r].size());
    MPI_Alltoall(
      sizes_out.data(), 1, MPI_INT, sizes_in.data(), 1, MPI_INT, communicator);

    constexpr int            tag = 7301;
    std::vector<Message>     received(n_ranks);
    std::vector<MPI_Request> requests;
    for (int r = 0; r < static_cast<int>(n_ranks); ++r)
      {
        received[r].resize(sizes_in[r]);
        if (sizes_in[r] > 0)
          MPI_Irecv(received[r].data(),
                    sizes_in[r],
                    MPI_DOUBLE,
                    r,
                    tag,
                    communicator,
                    &requests.emplace_back());
        if (sizes_out[r] > 0)
          MPI_Isend(messages[r].data(),
                    sizes_out[r],
                    MPI_DOUBLE,
                    r,
                    tag,
                    communicator,
                    &requests.emplace_back());
      }
    MPI_Waitall(static_cast<int>(requests.size()),
                requests.data(),
                MPI_STATUSES_IGNORE);
    return received;
  }
} // namespace Mimetic
