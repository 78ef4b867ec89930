#include "application.h"

#include "base/ranks.h"
#include "convergence_study.h"
#include "failure.h"
#include "io/command_line.h"
#include "simulation.h"

namespace Mimetic
{
  namespace
  {
    std::string
    without_last_newline(std::string text)
    {
      if (!text.empty() && text.back() == '\n')
        text.pop_back();
      return text;
    }
  } // namespace

  int
  run_program(const std::vector<std::string> &arguments,
              MPI_Comm                        communicator,
              Console                        &console)
  {
    FailureReporter failure(communicator, console);
    // They outlive the report of an error, because taking a mesh or a solver
    // apart may wait for the other ranks.
    std::unique_ptr<Simulation>       simulation;
    std::unique_ptr<ConvergenceStudy> study;
    try
      {
        CommandLine command;
        collectively(communicator,
                     [&] { command = parse_command_line(arguments); });
        const auto parameters = [&] {
          return load_parameters(command, communicator);
        };

        switch (command.action)
          {
            case CommandLine::Action::help:
              console.say(without_last_newline(usage()));
              break;
            case CommandLine::Action::version:
              console.say("mimetic-advection " + version());
              break;
            case CommandLine::Action::print_parameters:
              console.say(without_last_newline(parameters().to_prm(true)));
              break;
            case CommandLine::Action::print_reference:
              console.say(without_last_newline(all_parameters().to_markdown()));
              break;
            case CommandLine::Action::validate:
              simulation = std::make_unique<Simulation>(parameters(),
                                                        command.resume,
                                                        communicator,
                                                        console);
              simulation->validate();
              break;
            case CommandLine::Action::run:
              simulation = std::make_unique<Simulation>(parameters(),
                                                        command.resume,
                                                        communicator,
                                                        console);
              simulation->run();
              break;
            case CommandLine::Action::convergence:
              study = std::make_unique<ConvergenceStudy>(parameters(),
                                                         command.refinement,
                                                         communicator,
                                                         console);
              study->run(command.levels);
              break;
          }
        return 0;
      }
    catch (...)
      {
        return failure.report();
      }
  }
} // namespace Mimetic
