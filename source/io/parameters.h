#pragma once

#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "handler_entries.h"
#include "parameter_file.h"
#include "value.h"

namespace Mimetic
{
  /// The key that names the plugins to load.
  constexpr const char *libraries_key = "Additional shared libraries";

  /// The most subsections that may follow one template.
  constexpr std::size_t max_named_sections = 1000;

  /**
   * The front end of a ParameterHandler, which holds the keys of a run, such as
   * "Time/End time", and their values. It reads files as people type them, and
   * remembers where each key was set. Each topic has a class that declares its
   * keys. Nothing here communicates, and all bad input throws an InputError.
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

    Parameters();
    Parameters(const Parameters &other);
    Parameters(Parameters &&) noexcept = default;
    ~Parameters()                      = default;

    Parameters &
    operator=(const Parameters &other);

    Parameters &
    operator=(Parameters &&) noexcept = default;

    /**
     * Lets @p declare add keys, with a ValueType or any pattern of deal.II's.
     * It is kept and called again for each copy, so what it refers to has to
     * outlive them.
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

    /// Reads parse_parameter_file() of the decoded @p text of the file @p path.
    void
    read(const std::string &text, const std::filesystem::path &path);

    /// Sets the keys of a @p file. The last value of each counts.
    void
    read(const ParameterFile &file);

    /// Overrides a key by an @p assignment such as "Time/End time=2".
    void
    set(const std::string &assignment);

    /// The same for a @p statement whose paths are relative to @p directory.
    void
    set(const Statement &statement, const std::filesystem::path &directory);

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

    /// The rows of a subsection that declares any_name, by the names that the
    /// user gave them.
    std::map<std::string, Value>
    table(const std::string &key) const;

    /**
     * The subsections of a @p section with a template, in the order of its key
     * "Names". One that is not listed there is an error. Their formulas may
     * use those names.
     */
    std::vector<NamedSection>
    named_sections(const std::string &section) const;

    /// The one of @p keys that is not empty, or "". Two are an error.
    std::string
    at_most_one_of(const std::vector<std::string> &keys) const;

    /**
     * Where @p other means something else. A key that only one side declares
     * has its default on the other, and the libraries_key never differs.
     */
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
    /// What the handler does not know about a key that was set.
    struct Origin
    {
      HandlerEntry          entry;
      std::string           location;
      std::filesystem::path directory;
      /// The user's text, if the handler has another one or has refused it.
      std::optional<std::string> typed;
      /// Why it was refused. That is no error while it may still be overridden.
      std::string complaint;
    };

    /// Sets the key that @p statement names.
    Value
    assign(const Statement &statement, const std::filesystem::path &directory);

    /// Hands a value to the handler, in a form that its pattern accepts.
    void
    store(const HandlerEntry &entry, const Value &value);

    /// Repeats that for the values that the constants may have changed.
    void
    store_again();

    /// The rows that are set, of those whose key begins with @p prefix.
    std::vector<HandlerEntry>
    rows(const std::string &prefix) const;

    Value
    default_value(const HandlerEntry &entry) const;

    Value
    unchecked_value(const HandlerEntry &entry) const;

    /// Throws if the handler has refused it.
    Value
    value_of(const HandlerEntry &entry) const;

    std::unique_ptr<dealii::ParameterHandler>                    handler;
    std::vector<std::function<void(dealii::ParameterHandler &)>> declarers;
    std::map<std::string, Origin>                                origins;
    std::map<std::string, double>                                constants;
    std::vector<std::string>                                     read_warnings;
    /// entries_of() the handler.
    std::vector<HandlerEntry> declared;
  };

  /// Every key of the program, with its default.
  Parameters
  all_parameters();
} // namespace Mimetic
