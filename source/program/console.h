#pragma once

#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace Mimetic
{
  /// The seconds since its construction.
  class Stopwatch
  {
  public:
    double
    seconds() const
    {
      return std::chrono::duration<double>(Clock::now() - start).count();
    }

  private:
    using Clock             = std::chrono::steady_clock;
    Clock::time_point start = Clock::now();
  };

  /// What a run tells its user. Only the first rank speaks.
  class Console
  {
  public:
    /// On a terminal, the progress line rewrites itself.
    Console(std::ostream &out,
            std::ostream &errors,
            MPI_Comm      communicator,
            bool          is_terminal = false);

    /// Prints a line.
    void
    say(const std::string &line);

    /// Prints a warning, unless the same one was given before.
    void
    warn(const std::string &warning);

    /// Prints an error, on whichever rank calls this.
    void
    fail(const std::string &message);

    /// Shows how far the run is, if the last report is old enough.
    void
    show_progress(std::uint64_t step, std::uint64_t last_step, double time);

    /// Starts the estimate of the time left anew, from @p step.
    void
    start_progress(std::uint64_t step);

    /// A console for a part of the work: warnings and errors only.
    Console
    muted() const;

    /// The warnings so far.
    const std::vector<std::string> &
    warnings() const
    {
      return given_warnings;
    }

    /// If it is set, it is given the time in place of a line of progress.
    std::function<void(double)> draw_progress;

  private:
    void
    erase_progress();

    std::ostream            &out, &errors;
    bool                     is_first_rank, is_terminal;
    bool                     is_muted = false, shows_progress = false;
    std::vector<std::string> given_warnings;
    Stopwatch                progress_watch;
    std::uint64_t            first_step  = 0;
    double                   next_report = 0;
  };
} // namespace Mimetic
