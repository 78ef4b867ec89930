#pragma once

#include <string>
#include <vector>

namespace Mimetic
{
  /// What one line of a parameter file says, before its key is looked up.
  struct Statement
  {
    /// As typed, after its subsections and a '/' each.
    std::string key;
    /// The value, or the entries of a JSON array. None opens a subsection.
    std::vector<std::string> entries;
    /// Such as "a.prm:7".
    std::string location;
    /// Whether it includes the file in #entries, whose keys begin with #key.
    bool is_include = false;
  };

  /// Subsections go no deeper in a file.
  constexpr unsigned int max_section_nesting = 16;

  /// The most bytes in a key with its subsections.
  constexpr std::size_t max_key_length = 1000;

  /// The statements in the .prm @p text of the file @p name.
  std::vector<Statement>
  parse_prm(const std::string &text, const std::string &name);

  /// The same for JSON, also in the forms that deal.II writes.
  std::vector<Statement>
  parse_json(const std::string &text, const std::string &name);

  /// The same for XML, in the long and the short form that deal.II writes.
  std::vector<Statement>
  parse_xml(const std::string &text, const std::string &name);

  /// @p text as it has to stand in a .prm file.
  std::string
  escaped_for_prm(const std::string &text);
} // namespace Mimetic
