#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/expressions/expression.h"
#include "value_type.h"

namespace Mimetic
{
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

    std::vector<int>
    integers() const;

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
    expression(const Setting &setting) const;

    /// make_field() of the expression; absent if the text is empty.
    Field
    field(unsigned int n_components, const Setting &setting) const;

    /// One spelling for all texts of the same meaning, which is the one that
    /// deal.II's patterns take. Checks the type.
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

    /// Rejects @p part of the text, by saying what the type accepts.
    [[noreturn]] void
    reject_type(const std::string &part) const;

    /// Such as "Time/End time".
    std::string key;
    ValueType   type = ValueType::text();
    std::string text;
    /// "a.prm:7" or "--set"; empty for a default.
    std::string location = {};
    /// What an input path is relative to.
    std::filesystem::path directory = {};
    /// The user's constants.
    std::map<std::string, double> constants = {};
    /// The tracers that a formula may name.
    decltype(Expression::tracers) tracers = {};
  };
} // namespace Mimetic
