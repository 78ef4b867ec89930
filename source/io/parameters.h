#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "value.h"

namespace Mimetic
{
  struct Statement;

  /// Larger files are refused.
  constexpr std::size_t max_parameter_file_bytes = std::size_t{4} << 20;

  /**
   * The keys of a run, such as "Time/End time", and their values. Each topic
   * has a file that declares its keys and reads them into a struct. Nothing
   * here communicates, and all bad input throws an InputError.
   */
  class Parameters
  {
  public:
    /// A key as it was declared.
    struct Declaration
    {
      std::string key;
      std::string default_text;
      ValueType   type;
      std::string documentation;
      bool        is_table = false;
    };

    /// A key that has other meanings in two sets of parameters.
    struct Difference
    {
      std::string key;
      std::string ours;
      std::string theirs;
      /// Whether it names a file or directory, which may just have moved.
      bool is_path = false;
    };

    /// Declares a key. The @p documentation is sentences in Markdown.
    void
    declare(const std::string &key,
            const std::string &default_text,
            const ValueType   &type,
            const std::string &documentation);

    /// Declares a subsection in which the user chooses the keys.
    void
    declare_table(const std::string &key,
                  const ValueType   &type,
                  const std::string &documentation);

    /// Reads the decoded @p text of the file @p path, as .prm or as JSON.
    void
    read(const std::string &text, const std::filesystem::path &path);

    /// Overrides a key by an @p assignment such as "Time/End time=2".
    void
    set(const std::string &assignment);

    /// Checks every value against its type, whether the run uses it or not.
    void
    check() const;

    /// The value of a declared key.
    Value
    operator[](const std::string &key) const;

    /// The rows of a table, by the names that the user gave them.
    std::map<std::string, Value>
    table(const std::string &key) const;

    /// The one of @p keys that is not empty, or "". Two are an error.
    std::string
    at_most_one_of(const std::vector<std::string> &keys) const;

    /// Where @p other, which has the same declarations, means something else.
    std::vector<Difference>
    differences(const Parameters &other) const;

    /// All keys as a .prm file that gives the same run wherever it is put.
    std::string
    to_prm(bool with_documentation = false) const;

    /// The reference of all keys in Markdown.
    std::string
    to_markdown() const;

    /// canonical() of every value, by key.
    std::map<std::string, std::string>
    canonical_values() const;

  private:
    /// The declaration of a key as typed, and the key's proper spelling.
    std::pair<const Declaration &, std::string>
    look_up(const Statement &statement) const;

    void
    assign(const Statement             &statement,
           const std::filesystem::path &directory,
           bool                         may_repeat);

    /// The value of a key, or the rows of a table.
    std::vector<Value>
    values_of(const Declaration &declaration) const;

    /// The declarations, with those of a subsection next to each other.
    std::vector<Declaration>
    in_section_order() const;

    std::vector<Declaration> declarations;
    /// The values that were set, by key.
    std::map<std::string, Value>  values;
    std::map<std::string, double> constants;
  };

  /// Every key of the program, with its default.
  Parameters
  all_parameters();
} // namespace Mimetic
