#pragma once

#include <optional>

#include "handler_entries.h"
#include "parameter_syntax.h"

// From names as people type them to those that were declared. An unknown one
// throws an InputError with a suggestion.
namespace Mimetic
{
  /// Checks that the subsection that @p statement opens has some @p entries.
  void
  check_section(const Statement                 &statement,
                const std::vector<HandlerEntry> &entries);

  /// The one of the @p entries that @p statement sets, or a new row of a table.
  HandlerEntry
  look_up(const Statement &statement, const std::vector<HandlerEntry> &entries);

  /**
   * If a @p statement is about a subsection that follows a template, this
   * returns its name, and puts any_name in its place.
   */
  std::optional<std::string>
  take_section_name(Statement                       &statement,
                    const std::vector<HandlerEntry> &entries);

  /// Whether @p text has a character that no key or value may have.
  bool
  has_control_character(const std::string &text);
} // namespace Mimetic
