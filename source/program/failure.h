#pragma once

#include <mpi.h>

#include <utility>

#include "console.h"

namespace Mimetic
{
  /**
   * Ends a program after an error, with one message however many ranks have it.
   * It has a communicator of its own, since the ranks without the error are
   * somewhere in the midst of theirs.
   */
  class FailureReporter
  {
  public:
    /// Collective.
    FailureReporter(MPI_Comm communicator, Console &console);

    FailureReporter(const FailureReporter &) = delete;
    FailureReporter &
    operator=(const FailureReporter &) = delete;

    ~FailureReporter();

    /**
     * The exit status and the message of the exception that is being handled.
     * If other ranks do not get here within two seconds, it reports the error
     * and aborts them all.
     */
    std::pair<int, std::string>
    agree();

    /// Reports what the ranks agree() on, and returns the exit status.
    int
    report();

  private:
    bool
    all_ranks_arrive() const;

    bool
    is_first_to_fail() const;

    MPI_Comm communicator = MPI_COMM_NULL;
    Console &console;
  };
} // namespace Mimetic
