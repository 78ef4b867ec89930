#include "value_type.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <array>

#include "base/text.h"
#include "io/expressions/graph.h"
#include "value.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view description_start = "[Mimetic ";

    /// In the order of ValueType::Kind.
    constexpr std::array<std::string_view, 9> kind_names = {"text",
                                                            "names",
                                                            "path",
                                                            "expression",
                                                            "constants",
                                                            "choice",
                                                            "boolean",
                                                            "number",
                                                            "integer"};
  } // namespace

  ValueType::ValueType(const Kind kind)
    : kind(kind)
  {}

  ValueType
  ValueType::text()
  {
    return ValueType(Kind::text);
  }

  ValueType
  ValueType::names()
  {
    return ValueType(Kind::names);
  }

  ValueType
  ValueType::input_path()
  {
    ValueType type(Kind::path);
    type.is_input = true;
    return type;
  }

  ValueType
  ValueType::output_path()
  {
    return ValueType(Kind::path);
  }

  ValueType
  ValueType::expression()
  {
    return ValueType(Kind::expression);
  }

  ValueType
  ValueType::constants()
  {
    return ValueType(Kind::constants);
  }

  ValueType
  ValueType::choice(std::vector<std::string> words)
  {
    ValueType type(Kind::choice);
    type.words = std::move(words);
    return type;
  }

  ValueType
  ValueType::boolean()
  {
    return ValueType(Kind::boolean);
  }

  ValueType
  ValueType::number(const double lowest, const double highest)
  {
    ValueType type(Kind::number);
    type.lowest  = lowest;
    type.highest = highest;
    return type;
  }

  ValueType
  ValueType::positive()
  {
    return number(std::numeric_limits<double>::min());
  }

  ValueType
  ValueType::integer(const int lowest, const int highest)
  {
    ValueType type = number(lowest, highest);
    type.kind      = Kind::integer;
    return type;
  }

  ValueType
  ValueType::list() const
  {
    ValueType type = *this;
    type.is_list   = true;
    return type;
  }

  ValueType
  ValueType::or_word(const std::string &word) const
  {
    ValueType type = *this;
    type.words.push_back(word);
    return type;
  }

  std::string
  ValueType::phrase() const
  {
    if (is_foreign())
      return foreign_phrase;
    switch (kind)
      {
        case Kind::text:
          return "text";
        case Kind::names:
          return "a list of names";
        case Kind::path:
          return is_list ? "a list of paths" : "a path";
        case Kind::expression:
          return "an expression";
        case Kind::constants:
          return "a list of definitions";
        case Kind::choice:
          return "one of " + join(words, ", ");
        case Kind::boolean:
          return "true or false";
        case Kind::number:
        case Kind::integer:
          break;
      }

    const bool  is_whole = kind == Kind::integer;
    std::string phrase   = is_whole ? "whole number" : "number";
    phrase = is_list ? "a list of " + phrase + "s" : "a " + phrase;
    const double no_bound =
      is_whole ? std::numeric_limits<int>::max() : unbounded;
    if (lowest == positive().lowest)
      phrase += " above 0";
    else if (lowest > -no_bound)
      phrase += " from " + format_number(lowest, 10);
    if (highest < no_bound)
      phrase += " up to " + format_number(highest, 10);
    for (const std::string &word : words)
      phrase += ", or " + word;
    return phrase;
  }

  bool
  ValueType::is_foreign() const
  {
    return !foreign_phrase.empty();
  }

  bool
  ValueType::match(const std::string &text) const
  {
    if ((kind == Kind::number || kind == Kind::integer ||
         kind == Kind::expression) &&
        Expressions::may_name_constant(text))
      return true;
    try
      {
        Value{{}, *this, text, {}, {}, {}}.canonical();
        return true;
      }
    catch (const InputError &)
      {
        return false;
      }
  }

  std::unique_ptr<dealii::Patterns::PatternBase>
  ValueType::clone() const
  {
    return std::make_unique<ValueType>(*this);
  }

  // Such as "[Mimetic integer from 1 to 30 | auto]". A ParameterHandler gives
  // back only this text of its patterns, so it holds all that create() needs.
  std::string
  ValueType::description(const OutputStyle style) const
  {
    if (style != Machine)
      return dealii::Patterns::internal::escape(phrase(), style);
    std::string text(description_start);
    text += kind_names[static_cast<std::size_t>(kind)];
    if (is_list)
      text += " list";
    if (is_input)
      text += " input";
    if (lowest > -unbounded)
      text += " from " + format_number(lowest);
    if (highest < unbounded)
      text += " to " + format_number(highest);
    for (const std::string &word : words)
      text += " | " + word;
    return text + "]";
  }

  ValueType
  ValueType::create(const std::string &description)
  {
    const std::size_t start = description_start.size();
    if (description.compare(0, start, description_start) != 0)
      return foreign_type(description);

    const std::vector<std::string> parts =
      split(description.substr(start, description.size() - start - 1), '|');
    const std::vector<std::string> head = split(parts[0], ' ');
    ValueType                      type(static_cast<Kind>(
      std::find(kind_names.begin(), kind_names.end(), head[0]) -
      kind_names.begin()));
    type.words.assign(parts.begin() + 1, parts.end());
    for (std::size_t i = 1; i < head.size(); ++i)
      {
        type.is_list |= head[i] == "list";
        type.is_input |= head[i] == "input";
        if (head[i - 1] == "from")
          type.lowest = parse_number(head[i]).value_or(-unbounded);
        if (head[i - 1] == "to")
          type.highest = parse_number(head[i]).value_or(unbounded);
      }
    return type;
  }
} // namespace Mimetic
