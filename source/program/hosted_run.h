#pragma once

#include <functional>
#include <memory>

#include "io/netcdf/memory_file.h"
#include "io/parameter_syntax.h"
#include "labelled_array.h"

// All that the Python module sees of the library.
namespace Mimetic
{
  /// Starts MPI unless that is running, and the libraries. Unlike the program,
  /// it leaves the signals and the environment of the process as they are.
  void
  start_libraries();

  /// Ends MPI if start_libraries() has started it. After a @p failure of the
  /// host it does not wait for other ranks, so that the launcher ends them.
  void
  end_libraries(bool failure);

  /**
   * A run inside an interpreter. The members are collective, and throw an
   * InputError or a RunError on every rank. If an error leaves other ranks
   * waiting, all are aborted.
   */
  class HostedRun
  {
  public:
    /// What the run tells its host. None may throw.
    struct Listener
    {
      /// A line for the console, or with @p is_error for the standard error.
      std::function<void(const std::string &line, bool is_error)> say;
      /// The share of the run that is done, and the time.
      std::function<void(double share, double time)> progress;
    };

    /**
     * Reads the parameter @p file, if there is one, and then the @p settings.
     * The @p communicator is a handle of Fortran's, or negative for all ranks.
     */
    HostedRun(const std::string     &file,
              std::vector<Statement> settings,
              MemoryFiles            data,
              bool                   resume,
              int                    communicator,
              Listener               listener);

    ~HostedRun();

    /// Does all of it. Returns why it has stopped before the end, if it has.
    std::string
    run();

    /// Driver::start(), in place of run().
    void
    start();

    /// Driver::advance().
    std::string
    advance(double time);

    /// Driver::finish().
    void
    finish();

    /// The fields, and their coordinates. See FieldArrays.
    std::pair<std::vector<LabelledArray>, std::vector<LabelledArray>>
    fields();

    /// New @p values for the last fields(). After an InputError the run can go
    /// on with the old ones.
    void
    set_fields(const std::vector<std::vector<double>> &values);

    /// The present time and the last, as the user counts them.
    std::pair<double, double>
    times() const;

    /// Whether a step has failed, after which the run cannot go on.
    bool
    has_failed() const;

    /// Whether it has one rank.
    bool
    is_alone() const;

    std::string
    directory() const;

    /// Makes the steps stop, as Ctrl-C should, or withdraws that. A signal
    /// handler may call it. Returns whether it was asked before.
    static bool
    interrupt(bool is_asked);

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Mimetic
