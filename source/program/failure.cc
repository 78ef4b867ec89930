#include "failure.h"

#include <algorithm>
#include <new>
#include <thread>

#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    void
    wait_seconds(const double seconds)
    {
      std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    }
  } // namespace

  FailureReporter::FailureReporter(MPI_Comm original, Console &console)
    : console(console)
  {
    MPI_Comm_dup(original, &communicator);
  }

  FailureReporter::~FailureReporter() { MPI_Comm_free(&communicator); }

  bool
  FailureReporter::all_ranks_arrive() const
  {
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(communicator, &barrier);
    int arrived = 0;
    for (const Stopwatch watch; watch.seconds() < 2; wait_seconds(1e-3))
      if (MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE); arrived != 0)
        return true;
    return false;
  }

  bool
  FailureReporter::is_first_to_fail() const
  {
    // Each rank silences the next ones. Those further away wait so much longer
    // that the abort reaches them first.
    constexpr unsigned int reach = 256;
    const unsigned int     rank  = this_rank(communicator),
                       n_ranks   = rank_count(communicator);
    for (unsigned int next = rank + 1; next < std::min(n_ranks, rank + reach);
         ++next)
      {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Isend(nullptr, 0, MPI_BYTE, int(next), 0, communicator, &request);
        MPI_Request_free(&request);
      }
    int is_silenced = 0;
    for (const Stopwatch watch;
         is_silenced == 0 &&
         watch.seconds() < 0.5 + 3. * rank / std::max(n_ranks, reach);
         wait_seconds(1e-2))
      MPI_Iprobe(
        MPI_ANY_SOURCE, 0, communicator, &is_silenced, MPI_STATUS_IGNORE);
    return is_silenced == 0;
  }

  std::pair<int, std::string>
  FailureReporter::agree()
  {
    int         status        = 1;
    bool        on_every_rank = false;
    std::string message;
    try
      {
        throw;
      }
    catch (const Error &error)
      {
        status = dynamic_cast<const InputError *>(&error) != nullptr ? 2 : 1;
        on_every_rank = error.on_every_rank;
        message       = error.what();
      }
    catch (const std::bad_alloc &)
      {
        message = "Out of memory. Use fewer unknowns or more nodes.";
      }
    catch (const std::exception &error)
      {
        message = error.what();
      }
    catch (...)
      {
        // Epetra and Amesos throw plain integers.
        message = "A library failed without saying why.";
      }

    if (on_every_rank || all_ranks_arrive())
      {
        MPI_Bcast(&status, 1, MPI_INT, 0, communicator);
        return {status, message};
      }
    if (!is_first_to_fail())
      wait_seconds(10);
    console.fail(message);
    MPI_Abort(communicator, status);
    return {status, message};
  }

  int
  FailureReporter::report()
  {
    const auto [status, message] = agree();
    if (this_rank(communicator) == 0)
      console.fail(message);
    // Wait for the message: a launcher ends all ranks when one exits.
    MPI_Barrier(communicator);
    return status;
  }
} // namespace Mimetic
