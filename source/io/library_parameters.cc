#include "library_parameters.h"

#include "base/text.h"

namespace Mimetic
{
  void
  LibraryParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.declare_entry(libraries_key,
                      "",
                      ValueType::input_path().list(),
                      "Plugins to load, relative to the parameter file. The "
                      "keys that they declare may be set anywhere in it.");
  }

  std::vector<std::string>
  LibraryParameters::find(const ParameterFile            &file,
                          const std::vector<std::string> &assignments)
  {
    std::optional<Statement> last;
    std::filesystem::path    directory;
    const auto               consider = [&](const Statement             &statement,
                              const std::filesystem::path &source) {
      if (statement.entries.empty() ||
          name_key(statement.key) != name_key(libraries_key))
        return;
      last      = statement;
      directory = source.parent_path();
    };
    for (const auto &[statement, part] : file.statements)
      consider(statement, file.parts[part]);
    for (const std::string &assignment : assignments)
      consider(parse_assignment(assignment), {});

    Parameters parameters;
    parameters.declare_with(declare_parameters);
    if (last)
      parameters.set(*last, directory);
    std::vector<std::string> libraries;
    for (const std::filesystem::path &path : parameters[libraries_key].paths())
      libraries.push_back(absolute(path).string());
    return libraries;
  }
} // namespace Mimetic
