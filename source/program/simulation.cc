#include <mimetic/program/simulation.h>

#include <iostream>

#include "application.h"
#include "driver.h"

namespace Mimetic
{
  struct Simulation::Implementation
  {
    Implementation(const CommandLine &command, MPI_Comm communicator)
      : communicator(communicator)
      , console(std::cout, std::cerr, communicator)
      , parameters(load_run(command, communicator, console))
    {}

    Driver &
    new_driver(const bool resume)
    {
      end_time.reset();
      return driver.emplace(parameters, resume, communicator, console);
    }

    bool
    run(const bool resume)
    {
      const Summary summary = new_driver(resume).run();
      end_time              = summary.time;
      return summary.reason.empty();
    }

    const Driver &
    finished_driver() const
    {
      if (!end_time || !driver)
        throw everywhere(InputError(
          "The simulation has no result yet. Call run() or resume() first."));
      return *driver;
    }

    MPI_Comm              communicator;
    Console               console;
    const Parameters      parameters;
    std::optional<Driver> driver;
    std::optional<double> end_time;
  };

  Simulation::Simulation(const std::string              &file,
                         const std::vector<std::string> &assignments,
                         MPI_Comm                        communicator)
  {
    CommandLine command;
    command.file        = file;
    command.assignments = assignments;
    implementation = std::make_unique<Implementation>(command, communicator);
  }

  Simulation::~Simulation() = default;

  bool
  Simulation::run()
  {
    return implementation->run(false);
  }

  bool
  Simulation::resume()
  {
    return implementation->run(true);
  }

  void
  Simulation::validate()
  {
    implementation->new_driver(false).validate();
  }

  const CellComplex &
  Simulation::complex() const
  {
    return implementation->finished_driver().grid().complex();
  }

  const Cochain &
  Simulation::solution() const
  {
    return implementation->finished_driver().solution();
  }

  const std::vector<Cochain> &
  Simulation::tracers() const
  {
    return implementation->finished_driver().tracers();
  }

  double
  Simulation::time() const
  {
    return implementation->end_time.value_or(0);
  }
} // namespace Mimetic
