#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "collective.h"

namespace Mimetic
{
  /// This process's number.
  inline unsigned int
  this_rank(MPI_Comm communicator)
  {
    int rank = 0;
    MPI_Comm_rank(communicator, &rank);
    return rank;
  }

  /// The number of processes.
  inline unsigned int
  rank_count(MPI_Comm communicator)
  {
    int count = 0;
    MPI_Comm_size(communicator, &count);
    return count;
  }

  /// The sum, largest or smallest of @p value over the ranks.
  inline double
  over_ranks(MPI_Op operation, double value, MPI_Comm communicator)
  {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, communicator);
    return value;
  }

  /// The sums of @p count over the ranks before each rank, and over all.
  std::vector<std::uint64_t>
  rank_offsets(std::uint64_t count, MPI_Comm communicator);

  /// Gives all ranks the @p bytes of rank 0.
  void
  broadcast(std::string &bytes, MPI_Comm communicator);

  /// Runs @p work on rank 0. If it throws, all ranks throw.
  inline void
  on_first_rank(MPI_Comm communicator, const std::function<void()> &work)
  {
    collectively(communicator, [&] {
      if (this_rank(communicator) == 0)
        work();
    });
  }
} // namespace Mimetic
