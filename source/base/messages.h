#pragma once

#include <mpi.h>

#include <vector>

namespace Mimetic
{
  /// Numbers for another rank. Doubles hold integers up to 2^53 exactly.
  using Message = std::vector<double>;

  /// Sends a message to each rank, and returns those from each. Collective.
  std::vector<Message>
  deliver(const std::vector<Message> &messages, MPI_Comm communicator);
} // namespace Mimetic
