#pragma once

#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "declarations.h"
#include "parameter_file.h"

namespace Mimetic
{
  /// The key that names the plugins to load.
  constexpr const char *libraries_key = "Additional shared libraries";

  /**
   * The values of the keys of a run, such as "Time/End time", as they were
   * typed and with the place where each was set. Each topic has a class that
   * declares its keys to a ParameterHandler. Nothing here communicates, and all
   * bad input throws an InputError.
   */
  class Parameters
  {
  public:
    /// A key that has other meanings in two sets of parameters.
    struct Difference
    {
      std::string key;
      std::string ours;
      std::string theirs;
      /// Whether it names a file or directory, which may just have moved.
      bool is_path = false;
    };

    /// A subsection that follows a template.
    struct NamedSection
    {
      std::string name;
      /// By their keys within it: those of the template, and rows of its
      /// tables.
      std::map<std::string, Value> values;
    };

    /**
     * Lets @p declare add keys, with a ValueType or any pattern of deal.II's.
     * It is kept for parse_with(), so what it refers to has to last.
     */
    void
    declare_with(
      const std::function<void(dealii::ParameterHandler &)> &declare);

    /**
     * Lets @p parse read keys from a handler that lives for this call. Those
     * with deal.II's patterns hold what get_double() and its like expect,
     * though the user may have typed 2*pi, "Yes" or a relative path.
     */
    void
    parse_with(
      const std::function<void(dealii::ParameterHandler &)> &parse) const;

    /// Sets the keys of a file. The last value of each counts.
    void
    read(const std::vector<Statement> &statements);

    /// Overrides a key by an @p assignment such as "Time/End time=2".
    void
    set(const std::string &assignment);

    /// Sets the key of a @p statement, and returns its value.
    Value
    set(const Statement &statement);

    /// Checks every value against its type, whether the run uses it or not.
    void
    check() const;

    /// Checks that the keys that were declared with `has_to_be_set` are set.
    void
    check_required() const;

    /// About keys that one file gives two values, and deprecated names.
    const std::vector<std::string> &
    warnings() const;

    /// The value of a declared key.
    Value
    operator[](const std::string &key) const;

    /// Whether a declared @p key has the value of its default.
    bool
    is_default(const std::string &key) const;

    /// The rows of a subsection that declares any_name, by the names that the
    /// user gave them.
    std::map<std::string, Value>
    table(const std::string &key) const;

    /// The subsections of a @p section such as "Tracers", in the order of its
    /// key "Names". The formulas of tracers may use those names.
    std::vector<NamedSection>
    named_sections(const std::string &section) const;

    /// The one of @p keys that is not empty, or "". Two are an error.
    std::string
    at_most_one_of(const std::vector<std::string> &keys) const;

    /// Where @p other, with the same keys, means something else. The
    /// libraries_key never differs.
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
    /// The value of an @p entry with the names that its formulas may use.
    Value
    value_of(const KeyEntry &entry) const;

    /// Whether an @p entry is in a subsection that a key "Names" has to list.
    bool
    is_in_named_section(const KeyEntry &entry) const;

    /// The rows that are set, of those whose key begins with @p prefix.
    std::vector<KeyEntry>
    rows(const std::string &prefix) const;

    std::vector<std::function<void(dealii::ParameterHandler &)>> declarers;
    /// The keys with their defaults.
    std::vector<KeyEntry> declared;
    /// The keys that are set.
    std::map<std::string, KeyEntry> given;
    /// What "Problem/Constants" defines.
    std::map<std::string, double> constants;
    /// For each section that has named subsections, what its "Names" lists.
    std::map<std::string, decltype(Value::tracers)> listed;
    std::vector<std::string>                        read_warnings;
  };

  /// Every key of the program, with its default.
  Parameters
  all_parameters();
} // namespace Mimetic
