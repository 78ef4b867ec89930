#pragma once

#include <deal.II/base/parameter_handler.h>

#include <string>
#include <vector>

#include "parameter_syntax.h"
#include "value.h"

// The keys that a ParameterHandler declares, and the way to them from names as
// people type them.
namespace Mimetic
{
  /**
   * A key or a subsection of this name stands for those that the user names:
   * the rows of a table, or the subsections of the tracers.
   */
  constexpr const char *any_name = "(any)";

  /// A key with its value.
  struct KeyEntry
  {
    /// Whether its key has any_name in it.
    bool
    is_template() const
    {
      return value.key.find(any_name) != std::string::npos;
    }

    std::vector<std::string> sections;
    std::string              name;
    Value                    value;
    std::string              documentation;
    /// The name in the same subsection that this is another name for, if any.
    std::string alias_of;
    bool        is_deprecated = false;
    /// Whether the user has named it, after a template.
    bool is_row = false;
  };

  /// In the order of declaration, with a subsection's keys before its
  /// subsections.
  std::vector<KeyEntry>
  entries_of(const dealii::ParameterHandler &prm);

  /**
   * The one of the @p declared entries that @p statement sets, or a new row.
   * It is empty if that opens a subsection. An unknown name throws an
   * InputError with a suggestion.
   */
  KeyEntry
  look_up(const Statement &statement, const std::vector<KeyEntry> &declared);

  /// A name from deal.II's form, in which "_20" is the character 0x20.
  std::string
  demangled_name(const std::string &name);

  /// Whether @p text has a character that no key or value may have.
  bool
  has_control_character(const std::string &text);
} // namespace Mimetic
