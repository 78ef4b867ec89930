#include "parameter_file.h"

#include <deal.II/base/mpi.h>

#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include <cstdlib>
#include <iostream>

#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_includes = 100;

    std::vector<Statement>
    parse_any_syntax(const std::string &text, const std::filesystem::path &path)
    {
      const std::string      extension = lower_case(path.extension().string());
      const std::string_view first     = trim(text).substr(0, 1);
      if (first == "{" || (extension == ".json" && !first.empty()))
        return parse_json(text, path.string());
      if (first == "<" || (extension == ".xml" && !first.empty()))
        return parse_xml(text, path.string());
      return parse_prm(text, path.string());
    }

    /// Puts the statements of each included file in the place of its include.
    class IncludeExpander
    {
    public:
      /// Adds a file, with a @p prefix to its keys.
      void
      add(const std::string           &text,
          const std::filesystem::path &path,
          const std::string           &prefix)
      {
        ++n_files;
        n_bytes += text.size();
        open_files.push_back(path);
        for (Statement &statement : parse_any_syntax(text, path))
          {
            statement.key.insert(0, prefix);
            statement.file = path;
            if (statement.is_include)
              include(statement, path.parent_path());
            else
              statements.push_back(std::move(statement));
          }
        open_files.pop_back();
      }

      std::vector<Statement> statements;

    private:
      void
      include(const Statement             &statement,
              const std::filesystem::path &directory)
      {
        const std::string    &name = statement.entries[0];
        std::filesystem::path path = path_from(directory, name);
        std::error_code       ignored;
        if (!exists(path, ignored) && std::filesystem::exists(name, ignored))
          path = name;
        const auto failure = [&](const std::string &cause) {
          return InputError(statement.location + ": Cannot include " +
                            in_quotes(path.string()) + ": " + cause);
        };
        if (!exists(path, ignored))
          throw failure("there is no such file. A relative path is looked for "
                        "beside this file, and then in the working directory.");
        if (!is_regular_file(path, ignored))
          throw failure("it is not a regular file.");
        for (const std::filesystem::path &open : open_files)
          if (equivalent(open, path, ignored))
            throw failure("it would include itself. Remove this line.");
        if (n_files > max_includes)
          throw failure("there are more includes than the limit of " +
                        std::to_string(max_includes) + ".");
        if (statement.key.size() > max_key_length)
          throw failure("the name of the subsection is too long.");

        std::string text;
        try
          {
            text = read_text(path, "included file", max_parameter_file_bytes);
          }
        catch (const InputError &error)
          {
            throw InputError(statement.location + ": " + error.what());
          }
        if (n_bytes + text.size() > max_parameter_file_bytes)
          throw failure("the files together are larger than the limit of " +
                        std::to_string(max_parameter_file_bytes) + " bytes.");
        add(text, path, statement.key);
      }

      std::vector<std::filesystem::path> open_files;
      std::size_t                        n_files = 0, n_bytes = 0;
    };

    std::vector<Statement>
    read_standard_input()
    {
      std::string bytes(max_parameter_file_bytes + 1, '\0');
      std::cin.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
      bytes.resize(std::cin.gcount());
      if (bytes.size() > max_parameter_file_bytes)
        throw InputError("Cannot read the parameter file on the standard "
                         "input: it is larger than the limit of " +
                         std::to_string(max_parameter_file_bytes) + " bytes.");
      const std::string name = "standard input";
      return parse_parameter_file(decode_text(std::move(bytes), name), name);
    }
  } // namespace

  std::vector<Statement>
  parse_parameter_file(const std::string           &text,
                       const std::filesystem::path &path)
  {
    IncludeExpander expander;
    expander.add(text, path, "");
    if (std::all_of(expander.statements.begin(),
                    expander.statements.end(),
                    [](const Statement &statement) {
                      return statement.entries.empty();
                    }))
      throw InputError(path.string() +
                       ":1: The parameter file is empty: it sets no key. "
                       "--print-parameters prints one to start from.");
    return std::move(expander.statements);
  }

  std::vector<Statement>
  read_parameter_file(const std::filesystem::path &path, MPI_Comm communicator)
  {
    std::vector<Statement> statements;
    on_first_rank(communicator, [&] {
      statements =
        path == "-" ?
          read_standard_input() :
          parse_parameter_file(
            read_text(path, "parameter file", max_parameter_file_bytes), path);
    });
    return dealii::Utilities::MPI::broadcast(communicator, statements);
  }

  Statement
  parse_assignment(const std::string &assignment)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("--set: Expected \"Subsection/Key=value\" in one pair "
                       "of quotes, but found " +
                       in_quotes(assignment) + ".");
    return {std::string(trim(assignment.substr(0, equals))),
            {assignment.substr(equals + 1)},
            "--set"};
  }

  std::filesystem::path
  path_from(const std::filesystem::path &directory, const std::string &name)
  {
    const char *const home = std::getenv("HOME");
    if (home != nullptr && name.compare(0, 2, "~/") == 0)
      return std::filesystem::path(home) / name.substr(2);
    return directory / name;
  }
} // namespace Mimetic
