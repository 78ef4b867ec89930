#pragma once

#include <deal.II/base/patterns.h>

#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace Mimetic
{
  /**
   * What a key accepts, as a pattern for a ParameterHandler. A key whose
   * default is empty may also be empty.
   */
  struct ValueType : dealii::Patterns::PatternBase
  {
    enum class Kind
    {
      text,
      names,
      input_path,
      output_path,
      expression,
      constants,
      choice,
      boolean,
      number,
      integer
    };

    static constexpr double unbounded = std::numeric_limits<double>::infinity();

    explicit ValueType(Kind kind = Kind::text);

    /// The type of the pattern with this @p description, ours or deal.II's.
    static ValueType
    create(const std::string &description);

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
    phrase() const;

    /**
     * A pattern does not see the user's constants, so any formula that may name
     * one matches. Value::canonical() is the full check.
     */
    bool
    match(const std::string &text) const override;

    std::string
    description(OutputStyle style = Machine) const override;

    std::unique_ptr<PatternBase>
    clone() const override;

    bool
    is_path() const;

    /// Whether it stands for a pattern of deal.II's, which has the last word.
    bool
    is_foreign() const;

    Kind                     kind;
    std::vector<std::string> words;
    double                   lowest  = -unbounded;
    double                   highest = unbounded;
    bool                     is_list = false;
    /// The description of a pattern of deal.II's.
    std::string foreign_pattern;
  };
} // namespace Mimetic
