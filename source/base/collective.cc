#include "collective.h"

#include <array>
#include <new>
#include <string>

namespace Mimetic
{
  void
  collectively(MPI_Comm communicator, const std::function<void()> &work)
  {
    int rank = 0, n_ranks = 0;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &n_ranks);

    int         first_failure = rank;
    bool        is_input      = false;
    std::string message;
    try
      {
        work();
        first_failure = n_ranks;
      }
    catch (const InputError &error)
      {
        is_input = true;
        message  = error.what();
      }
    catch (const std::bad_alloc &)
      {
        message = "Out of memory. Use fewer unknowns or more nodes.";
      }
    catch (const std::exception &error)
      {
        message = error.what();
      }

    MPI_Allreduce(
      MPI_IN_PLACE, &first_failure, 1, MPI_INT, MPI_MIN, communicator);
    if (first_failure == n_ranks)
      return;

    std::array<int, 2> header{is_input, static_cast<int>(message.size())};
    MPI_Bcast(header.data(), 2, MPI_INT, first_failure, communicator);
    message.resize(header[1]);
    MPI_Bcast(message.data(), header[1], MPI_CHAR, first_failure, communicator);
    if (header[0] != 0)
      throw everywhere(InputError(message));
    throw everywhere(RunError(message));
  }
} // namespace Mimetic
