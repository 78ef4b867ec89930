#pragma once

#include <algorithm>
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
    /// The file that it stands in, to which input paths are relative.
    std::string file = {};

    /// For a broadcast.
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int /*version*/)
    {
      archive &key &entries &location &file;
    }
  };

  /// Finds the line of a byte of a file's text.
  class LineIndex
  {
  public:
    LineIndex(const std::string &text, std::string name)
      : name(std::move(name))
    {
      for (std::size_t i = 0; i < text.size(); ++i)
        if (text[i] == '\n')
          ends.push_back(i);
    }

    /// Such as "a.json:7".
    std::string
    location(const std::size_t offset) const
    {
      const auto end = std::lower_bound(ends.begin(), ends.end(), offset);
      return name + ":" + std::to_string(end - ends.begin() + 1);
    }

  private:
    std::string              name;
    std::vector<std::size_t> ends;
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
