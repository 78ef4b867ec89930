#include "command_line.h"

#include <CLI/CLI.hpp>

#include <algorithm>

#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    using Action = CommandLine::Action;

    /// Gives an @p app the options, which fill in the @p command.
    void
    declare_options(CLI::App &app, CommandLine &command)
    {
      app.name("mimetic-advection");
      app.description("Transports a differential form, alone or under mpirun.");
      app.footer("SIGTERM or SIGUSR1 stops a run with a checkpoint.\n"
                 "Exit status: 0 done or stopped, 2 bad input, 1 a run that "
                 "failed.");
      app.allow_extras();
      app.option_defaults()->take_last()->disable_flag_override();
      app
        .add_option(
          "FILE",
          command.file,
          "The parameters: .prm, JSON or XML. - or -- is the standard input.")
        ->option_text(" ");
      app
        .add_option("--set",
                    command.assignments,
                    "Override a key. May be repeated.")
        ->option_text("\"SECTION/KEY=VALUE\"")
        ->allow_extra_args(false)
        ->take_all();
      auto *const resume =
        app.add_flag("--resume",
                     command.resume,
                     "Go on from the checkpoint in the output directory.");
      resume->option_text(" ");
      app.add_flag("--overwrite",
                   "Delete earlier results there, and do not move them aside.");

      const auto action =
        [&](const char *name, const Action chosen, const char *text) {
          return app
            .add_flag_callback(
              name, [&command, chosen] { command.action = chosen; }, text)
            ->option_text(" ");
        };
      auto *const validate = action(
        "--validate",
        Action::validate,
        "Check the input, and print the size of the run. Write nothing.");
      auto *const study = app
                            .add_option("--convergence",
                                        "Refine cells, degree, step or "
                                        "cells-and-step, and print the orders.")
                            ->option_text("WHAT")
                            ->excludes(resume, validate);
      app
        .add_option("--levels",
                    command.levels,
                    "The number of runs in that study (default 4).")
        ->option_text("N")
        ->check(CLI::Range(2, 30))
        ->needs(study);
      auto *const print =
        action("--print-parameters",
               Action::print_parameters,
               "Print every key with its value and meaning. FILE is optional.")
          ->excludes(validate, study);
      action("--print-reference",
             Action::print_reference,
             "Print the reference of the keys in Markdown.")
        ->excludes(validate, study, print);
      action("--version", Action::version, "Print the version.");
    }

    /// For an @p argument that is left over.
    InputError
    unknown_argument(const CLI::App &app, const std::string &argument)
    {
      if (argument.size() < 2 || argument[0] != '-')
        return InputError(in_quotes(argument) +
                          " would be a second parameter file. Put quotes "
                          "around an argument that has spaces.");
      std::vector<std::string> known;
      for (const CLI::Option *option : app.get_options())
        if (option->nonpositional())
          known.push_back(option->get_name());
      const auto nearest =
        nearest_name(argument.substr(0, argument.find('=')), known);
      return InputError(
        "There is no option " + in_quotes(argument) + ". " +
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

    /// The absolute paths in the libraries_key. No other key is looked at.
    std::vector<std::string>
    libraries_in(std::vector<Statement>          statements,
                 const std::vector<std::string> &assignments)
    {
      for (const std::string &assignment : assignments)
        statements.push_back(parse_assignment(assignment));
      Parameters parameters = all_parameters();
      for (const Statement &statement : statements)
        if (!statement.entries.empty() &&
            name_key(statement.key) == name_key(libraries_key))
          parameters.set(statement);
      std::vector<std::string> libraries;
      for (const std::filesystem::path &path :
           parameters[libraries_key].paths())
        libraries.push_back(absolute(path));
      return libraries;
    }
  } // namespace

  CommandLine
  parse_command_line(const std::vector<std::string> &arguments)
  {
    CommandLine command;
    CLI::App    app;
    declare_options(app, command);
    // CLI11 takes them from the back, and "--" for the end of the options.
    std::vector<std::string> stack(arguments.rbegin(), arguments.rend());
    std::replace(stack.begin(),
                 stack.end(),
                 std::string("--"),
                 std::string("-"));
    try
      {
        app.parse(stack);
      }
    catch (const CLI::CallForHelp &)
      {
        command.action = Action::help;
      }
    catch (const CLI::ParseError &error)
      {
        throw InputError(error.what() + std::string(". See --help."));
      }
    if (command.action == Action::help || command.action == Action::version)
      return command;

    if (!app.remaining().empty())
      throw unknown_argument(app, app.remaining()[0]);
    if (app.count("--overwrite") > 0)
      command.assignments.emplace_back("Output/Earlier results=overwrite");
    if (app.count("--convergence") > 0)
      {
        command.action = Action::convergence;
        command.refinement =
          parse_refinement(app["--convergence"]->results().back());
      }
    if (command.file.empty() && command.action != Action::print_parameters &&
        command.action != Action::print_reference)
      throw InputError(
        "Name a parameter file: mimetic-advection FILE.prm. See --help.");
    return command;
  }

  std::string
  usage()
  {
    CommandLine command;
    CLI::App    app;
    declare_options(app, command);
    return app.help();
  }

  Parameters
  load_parameters(
    const CommandLine                                           &command_line,
    MPI_Comm                                                     communicator,
    const std::function<void(const std::vector<std::string> &)> &load_libraries)
  {
    std::vector<Statement> file;
    if (!command_line.file.empty())
      file = read_parameter_file(command_line.file, communicator);
    file.insert(file.end(),
                command_line.settings.begin(),
                command_line.settings.end());

    if (load_libraries)
      {
        std::vector<std::string> libraries;
        collectively(communicator, [&] {
          libraries = libraries_in(file, command_line.assignments);
        });
        collectively(communicator, [&] { load_libraries(libraries); });
      }

    Parameters parameters;
    collectively(communicator, [&] {
      parameters = all_parameters();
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
