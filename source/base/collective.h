#pragma once

#include <mimetic/base/exceptions.h>

#include <mpi.h>

#include <functional>

namespace Mimetic
{
  /**
   * Runs @p work, which must not communicate, on every rank. If it throws on
   * any, all ranks throw the error of the lowest such rank: an InputError as
   * such, and anything else as a RunError.
   */
  void
  collectively(MPI_Comm communicator, const std::function<void()> &work);

  /// Marks an error that all ranks have found: `throw everywhere(error)`.
  template <typename ErrorType>
  ErrorType
  everywhere(ErrorType error)
  {
    error.on_every_rank = true;
    return error;
  }
} // namespace Mimetic
