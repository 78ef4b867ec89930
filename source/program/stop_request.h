#pragma once

#include <mpi.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <optional>
#include <string>

#include "console.h"

namespace Mimetic
{
  /**
   * Decides, alike on all ranks, when a run has to save itself and stop: after
   * SIGTERM, SIGUSR1 or an interrupt on any rank, or in time for a wall-time
   * limit.
   */
  class StopRequest
  {
  public:
    /// Listens for SIGUSR1. The wall time is that of the @p watch.
    explicit StopRequest(MPI_Comm communicator, Stopwatch watch = {});

    StopRequest(const StopRequest &) = delete;
    StopRequest &
    operator=(const StopRequest &) = delete;

    /// Gives the signals their former meanings back.
    ~StopRequest();

    /// Listens for SIGTERM too. Before this, a run has nothing to lose.
    void
    start_stepping(std::optional<double> limit_in_seconds);

    /**
     * The reason to stop, or nothing. Collective, and to be called after every
     * step. The ranks confer only some twenty times a second, so that short
     * steps do not pay for a reduction each.
     */
    std::string
    poll(double seconds_for_checkpoint);

    /// An interpreter's Ctrl-C. Whoever sets it has to clear it.
    static inline std::atomic<bool> is_interrupted{false};

  private:
    std::optional<double> wall_time_limit;
    MPI_Comm              communicator;
    Stopwatch             watch;
    double                last_poll = 0, longest_gap = 0;
    std::uint64_t         stride = 1, countdown = 1;
    struct sigaction      former_usr1 = {}, former_term = {};
  };
} // namespace Mimetic
