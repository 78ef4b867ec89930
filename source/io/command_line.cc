#include "command_line.h"

#include <algorithm>
#include <utility>

#include "base/collective.h"
#include "base/text.h"
#include "library_parameters.h"

namespace Mimetic
{
  namespace
  {
    using Action = CommandLine::Action;

    const std::map<std::string, Action> &
    action_options()
    {
      static const std::map<std::string, Action> options{
        {"--validate", Action::validate},
        {"--convergence", Action::convergence},
        {"--print-parameters", Action::print_parameters},
        {"--print-reference", Action::print_reference},
        {"--version", Action::version},
        {"--help", Action::help}};
      return options;
    }

    InputError
    unknown_option(const std::string &option)
    {
      std::vector<std::string> known{"--set",
                                     "--resume",
                                     "--overwrite",
                                     "--levels"};
      for (const auto &entry : action_options())
        known.push_back(entry.first);
      const std::optional<std::string> nearest = nearest_name(option, known);
      return InputError(
        "There is no option " + in_quotes(option) + ". " +
        (nearest ? "Did you mean " + *nearest + "?" : "See --help."));
    }

    Refinement
    parse_refinement(const std::string &word)
    {
      const std::vector<std::string> words{"cells",
                                           "degree",
                                           "step",
                                           "cellsandstep"};
      const auto found = std::find(words.begin(), words.end(), name_key(word));
      if (found == words.end())
        throw InputError(
          "--convergence takes cells, degree, step or cells-and-step, not " +
          in_quotes(word) + ".");
      return static_cast<Refinement>(found - words.begin());
    }

    unsigned int
    parse_levels(const std::string &word)
    {
      const std::optional<long long> levels = parse_integer(word);
      if (!levels || *levels < 2 || *levels > 30)
        throw InputError("--levels takes a number from 2 to 30, not " +
                         in_quotes(word) + ".");
      return static_cast<unsigned int>(*levels);
    }
  } // namespace

  CommandLine
  parse_command_line(const std::vector<std::string> &arguments)
  {
    CommandLine command;
    std::string action_option;
    bool        has_levels = false;
    for (std::size_t i = 0; i < arguments.size(); ++i)
      {
        const std::string &argument = arguments[i];
        if (argument.size() < 2 || argument[0] != '-' || argument == "--")
          {
            if (!command.file.empty())
              throw InputError(
                "There are two parameter files, " +
                in_quotes(command.file.string()) + " and " +
                in_quotes(argument) +
                ". Put quotes around an argument that has spaces.");
            command.file = argument == "--" ? "-" : argument;
            continue;
          }

        const std::size_t equals = argument.find('=');
        const std::string option =
          argument == "-h" ? "--help" : argument.substr(0, equals);
        bool       has_spare_value = equals != std::string::npos;
        const auto value           = [&] {
          if (std::exchange(has_spare_value, false))
            return argument.substr(equals + 1);
          if (++i == arguments.size())
            throw InputError(option + " needs a value. See --help.");
          return arguments[i];
        };

        if (option == "--set")
          command.assignments.push_back(value());
        else if (option == "--overwrite")
          command.assignments.emplace_back("Output/Earlier results=overwrite");
        else if (option == "--resume")
          command.resume = true;
        else if (option == "--levels")
          {
            command.levels = parse_levels(value());
            has_levels     = true;
          }
        else if (action_options().count(option) == 0)
          throw unknown_option(option);
        else if (option == "--help" || option == "--version")
          {
            command.action = action_options().at(option);
            return command;
          }
        else
          {
            if (!action_option.empty() && action_option != option)
              throw InputError(
                join({"Give either", action_option, "or", option + '.'}, " "));
            action_option  = option;
            command.action = action_options().at(option);
            if (command.action == Action::convergence)
              command.refinement = parse_refinement(value());
          }
        if (has_spare_value)
          throw InputError(option + " takes no value.");
      }

    if (has_levels && command.action != Action::convergence)
      throw InputError("--levels belongs to --convergence.");
    if (command.resume && command.action == Action::convergence)
      throw InputError(
        "A convergence study cannot be resumed. Leave out --resume.");
    if (command.file.empty() && command.action != Action::print_parameters &&
        command.action != Action::print_reference)
      throw InputError(
        "Name a parameter file: mimetic-advection FILE.prm. See --help.");
    return command;
  }

  std::string
  usage()
  {
    return R"(Usage: [mpirun -np N] mimetic-advection FILE [OPTIONS]

Transports a differential form as the parameter FILE (.prm, JSON or XML)
describes. A FILE of - or -- is the standard input.

  --set "SECTION/KEY=VALUE"  Override a key. May be repeated.
  --resume                   Go on from the checkpoint in the output directory.
  --overwrite                Delete earlier results there, instead of moving
                             them to a folder earlier-N.
  --validate                 Check the input, and print the unknowns, the steps
                             and the memory to expect. Write nothing.
  --convergence WHAT         Refine cells, degree, step or cells-and-step, and
                             print the errors with their orders.
  --levels N                 The number of runs in that study (default 4).
  --print-parameters         Print every key with its value and its meaning.
                             Without a FILE, print the defaults.
  --print-reference          Print the reference of the keys in Markdown.
  --version                  Print the version.
  --help                     Print this text.

SIGTERM or SIGUSR1 stops a run with a checkpoint.
Exit status: 0 done or stopped, 2 bad input, 1 a run that failed.
)";
  }

  Parameters
  load_parameters(
    const CommandLine                                           &command_line,
    MPI_Comm                                                     communicator,
    const std::function<void(const std::vector<std::string> &)> &load_libraries)
  {
    ParameterFile file;
    if (!command_line.file.empty())
      file = read_parameter_file(command_line.file, communicator);

    if (load_libraries)
      {
        std::vector<std::string> libraries;
        collectively(communicator, [&] {
          libraries = LibraryParameters::find(file, command_line.assignments);
        });
        collectively(communicator, [&] { load_libraries(libraries); });
      }

    Parameters parameters;
    collectively(communicator, [&] {
      parameters = all_parameters();
      if (!command_line.file.empty())
        parameters.read(file);
      for (const std::string &assignment : command_line.assignments)
        parameters.set(assignment);
      parameters.check();
      if (command_line.action != Action::print_parameters)
        parameters.check_required();
    });
    return parameters;
  }
} // namespace Mimetic
