#pragma once

#include <deal.II/base/parameter_handler.h>

#include <string>
#include <vector>

// A ParameterHandler as a list of keys, whoever has declared them.
namespace Mimetic
{
  /**
   * An entry of this name makes its subsection a table: the user chooses the
   * keys, and each of these rows gets the entry's pattern. A subsection of this
   * name is a template for those that the key "Names" beside it lists.
   */
  constexpr const char *any_name = "(any)";

  /// The declaration of a key of a ParameterHandler.
  struct HandlerEntry
  {
    /// Such as "Time/End time".
    std::string
    key() const;

    bool
    is_table() const
    {
      return name == any_name;
    }

    bool
    is_in_template() const
    {
      return sections.size() > 1 && sections[1] == any_name;
    }

    bool
    has_value() const
    {
      return !is_table() && !is_in_template() && alias_of.empty();
    }

    std::vector<std::string> sections;
    std::string              name;
    std::string              default_text;
    std::string              documentation;
    /// The description of the pattern, for ValueType::create().
    std::string pattern;
    /// The name in the same subsection that this is another name for, if any.
    std::string alias_of;
    bool        is_deprecated = false;
    /// Whether the user has named it: a row of a table, or a key in a
    /// subsection that follows a template.
    bool is_row = false;
  };

  /// In the order of declaration, with a subsection's keys before its
  /// subsections. Rows are left out.
  std::vector<HandlerEntry>
  entries_of(const dealii::ParameterHandler &prm);

  /// Whether every subsection that was entered has been left.
  bool
  is_at_top_level(const dealii::ParameterHandler &prm);

  /// False if the pattern refuses @p text. A row is declared first. An action
  /// of the entry may throw.
  bool
  try_to_set(dealii::ParameterHandler &prm,
             const HandlerEntry       &entry,
             const std::string        &text);

  /// The keys that have to be set and are not.
  std::vector<std::string>
  missing_keys(const dealii::ParameterHandler &prm);

  /// What an @p error says, without deal.II's source line and stack trace.
  std::string
  message_of(const std::exception &error);

  /// A name from deal.II's form, in which "_20" is the character 0x20.
  std::string
  demangled_name(const std::string &name);
} // namespace Mimetic
