#pragma once

#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/expressions/expression.h"

namespace Mimetic
{
  /// What a key accepts. A key whose default is empty may also be empty.
  struct ValueType
  {
    enum class Kind
    {
      text,
      names,
      path,
      expression,
      constants,
      choice,
      boolean,
      number,
      integer
    };

    static constexpr double unbounded = std::numeric_limits<double>::infinity();

    /// Any text.
    static ValueType
    text();

    /// Names with commas between them.
    static ValueType
    names();

    /// A file to read, relative to the file that names it.
    static ValueType
    input_path();

    /// A place to write to, relative to the working directory.
    static ValueType
    output_path();

    /// Formulas in x, y, z and t.
    static ValueType
    expression();

    /// Definitions such as "c = 0.15, T = 8", for all numbers and formulas.
    static ValueType
    constants();

    /// One of @p words, in any letter case.
    static ValueType
    choice(std::vector<std::string> words);

    /// true or false.
    static ValueType
    boolean();

    /// A number, or a constant formula such as 2*pi, within closed bounds.
    static ValueType
    number(double lowest = -unbounded, double highest = unbounded);

    /// A number above zero.
    static ValueType
    positive();

    /// A whole number within closed bounds.
    static ValueType
    integer(int lowest, int highest = std::numeric_limits<int>::max());

    /// Numbers, integers or paths of this type with commas between them.
    ValueType
    list() const;

    /// A number or integer of this type, or else @p word, such as "auto".
    ValueType
    or_word(const std::string &word) const;

    /// What it accepts, in a few words.
    std::string
    description() const;

    Kind                     kind     = Kind::text;
    std::vector<std::string> words    = {};
    double                   lowest   = -unbounded;
    double                   highest  = unbounded;
    bool                     is_list  = false;
    bool                     is_input = false;
  };

  /// A key's value. Every InputError about it names the key, file and line.
  struct Value
  {
    /// Whether there is no text.
    bool
    empty() const;

    /// Whether the text is @p word, in any letter case.
    bool
    is(const std::string &word) const;

    /// The place of a choice among the words of its type.
    unsigned int
    choice() const;

    /// A choice as an enum that has the order of the words.
    template <typename Enum>
    Enum
    choice() const
    {
      return static_cast<Enum>(choice());
    }

    bool
    boolean() const;

    double
    number() const;

    /// Absent if the text is empty or is the type's word.
    std::optional<double>
    optional_number() const;

    int
    integer() const;

    /// A list, which has to have @p size entries if that is given.
    std::vector<double>
    numbers(std::optional<std::size_t> size = {}) const;

    /// A list, which has to have @p size entries if that is given.
    std::vector<int>
    integers(std::optional<std::size_t> size = {}) const;

    std::vector<std::string>
    names() const;

    /// What a value of the type ValueType::constants() defines.
    std::map<std::string, double>
    definitions() const;

    /// The path to open; empty if the text is.
    std::filesystem::path
    path() const;

    /// A list of paths. One with a comma stands in quotes, or alone.
    std::vector<std::filesystem::path>
    paths() const;

    Expression
    expression(bool on_sphere) const;

    /// make_field() of the expression; absent if the text is empty.
    Field
    field(unsigned int n_components, bool on_sphere) const;

    /// One spelling for all texts of the same meaning. Checks the type.
    std::string
    canonical() const;

    /// The key and where it was set: `"Time/End time" (a.prm:7)`.
    std::string
    mention() const;

    /// What a message about it begins with: `a.prm:7: Time/End time`.
    std::string
    origin() const;

    /// Throws an InputError of origin() and @p complaint, a whole sentence.
    [[noreturn]] void
    reject(const std::string &complaint) const;

    /// Such as "Time/End time".
    std::string key;
    ValueType   type;
    std::string text;
    /// "a.prm:7" or "--set"; empty for a default.
    std::string location;
    /// What an input path is relative to.
    std::filesystem::path directory;
    /// The user's constants.
    std::map<std::string, double> constants;
  };
} // namespace Mimetic
