#include "application.h"

#include "base/ranks.h"
#include "convergence_study.h"
#include "driver.h"
#include "failure.h"
#include "plugins/registry.h"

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

  Parameters
  load_run(const CommandLine &command, MPI_Comm communicator, Console &console)
  {
    Parameters parameters =
      load_parameters(command,
                      communicator,
                      [](const std::vector<std::string> &libraries) {
                        for (const std::string &library : libraries)
                          load_plugin_library(library);
                      });
    for (const std::string &warning : parameters.warnings())
      console.warn(warning);
    return parameters;
  }

  int
  run_program(const std::vector<std::string> &arguments,
              MPI_Comm                        communicator,
              Console                        &console)
  {
    FailureReporter failure(communicator, console);
    // They outlive the report of an error, because taking a mesh or a solver
    // apart may wait for the other ranks.
    std::unique_ptr<Driver>           driver;
    std::unique_ptr<ConvergenceStudy> study;
    try
      {
        CommandLine command;
        collectively(communicator,
                     [&] { command = parse_command_line(arguments); });
        const auto parameters = [&] {
          return load_run(command, communicator, console);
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
              console.say(without_last_newline(parameters().to_markdown()));
              break;
            case CommandLine::Action::validate:
              driver = std::make_unique<Driver>(parameters(),
                                                command.resume,
                                                communicator,
                                                console);
              driver->validate();
              break;
            case CommandLine::Action::run:
              driver = std::make_unique<Driver>(parameters(),
                                                command.resume,
                                                communicator,
                                                console);
              driver->run();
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
