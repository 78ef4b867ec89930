#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <memory>
#include <string>
#include <vector>

namespace Mimetic
{
  /**
   * The whole of mimetic-advection, for a `main()` that only adds plugins: it
   * starts MPI, does what the command line asks, and returns the exit status.
   */
  int
  run_program(int argc, char **argv);

  /**
   * One run of a parameter file inside your own program, with its mesh, output,
   * checkpoints and plugins. MPI has to be running. The members are collective,
   * and throw an Error on failure. Unless that is `on_every_rank`, other ranks
   * may be waiting, so end them all.
   */
  class Simulation
  {
  public:
    /**
     * Reads a parameter @p file, and then @p assignments such as
     * `"Time/End time=2"`.
     */
    explicit Simulation(const std::string              &file,
                        const std::vector<std::string> &assignments = {},
                        MPI_Comm communicator = MPI_COMM_WORLD);

    ~Simulation();

    /**
     * Runs from time zero. Returns false if a signal or the wall-time limit has
     * stopped it before the end time, with a checkpoint.
     */
    bool
    run();

    /// The same from the checkpoint in the output directory.
    bool
    resume();

    /// Checks the input as `--validate` does.
    void
    validate();

    /// The mesh after a run. It is a DeRhamComplex of the file's dimensions.
    const CellComplex &
    complex() const;

    /// The form after a run.
    const Cochain &
    solution() const;

    /// The masses of the tracers after a run, in the order of their names.
    const std::vector<Cochain> &
    tracers() const;

    /// The time that the run has reached.
    double
    time() const;

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Mimetic
