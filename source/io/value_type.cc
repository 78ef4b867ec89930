#include "value_type.h"

#include <mimetic/base/exceptions.h>

#include <map>

#include "base/text.h"
#include "io/expressions/graph.h"
#include "value.h"

namespace Mimetic
{
  namespace
  {
    /// What sets our descriptions apart from those of deal.II's patterns.
    const std::string own_pattern = "Mimetic ", list_pattern = "[List of <";

    /// What a description begins with: deal.II's word, where it has one.
    const std::multimap<ValueType::Kind, std::string> pattern_names = {
      {ValueType::Kind::text, "[Anything"},
      {ValueType::Kind::names, "[names"},
      {ValueType::Kind::input_path, "[FileName (Type: input)"},
      {ValueType::Kind::output_path, "[FileName (Type: output)"},
      {ValueType::Kind::output_path, "[DirectoryName"},
      {ValueType::Kind::expression, "[expression"},
      {ValueType::Kind::constants, "[constants"},
      {ValueType::Kind::choice, "[Selection"},
      {ValueType::Kind::boolean, "[Bool"},
      {ValueType::Kind::number, "[Double"},
      {ValueType::Kind::integer, "[Integer"}};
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
    return ValueType(Kind::input_path);
  }

  ValueType
  ValueType::output_path()
  {
    return ValueType(Kind::output_path);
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
    if (is_foreign() && foreign_pattern != "[Anything]" &&
        (is_list || kind == Kind::text))
      return "text of the pattern " + foreign_pattern;
    switch (kind)
      {
        case Kind::text:
          return "text";
        case Kind::names:
          return "a list of names";
        case Kind::input_path:
        case Kind::output_path:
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
  ValueType::is_path() const
  {
    return kind == Kind::input_path || kind == Kind::output_path;
  }

  bool
  ValueType::is_foreign() const
  {
    return !foreign_pattern.empty();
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
        Value{{}, *this, text}.canonical();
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

  // Such as "Mimetic [Integer 1...30 auto ]". A ParameterHandler gives back
  // only this text of its patterns, so it holds all that create() needs.
  std::string
  ValueType::description(const OutputStyle style) const
  {
    if (style != Machine)
      return dealii::Patterns::internal::escape(phrase(), style);
    std::string text = pattern_names.lower_bound(kind)->second + ' ';
    if (kind == Kind::number || kind == Kind::integer)
      text += format_number(lowest) + "..." + format_number(highest) + ' ';
    text += join(words, "|") + " ]";
    return own_pattern + (is_list ? list_pattern + text + ">]" : text);
  }

  ValueType
  ValueType::create(const std::string &description)
  {
    std::string rest = description;
    const auto  take = [&rest](const std::string &start) {
      const bool is_there = rest.rfind(start, 0) == 0;
      rest.erase(0, is_there ? start.size() : 0);
      return is_there;
    };
    ValueType type;
    if (!take(own_pattern))
      type.foreign_pattern = description;
    type.is_list = description.find("separated by <") == std::string::npos &&
                   take(list_pattern);
    for (const auto &[kind, name] : pattern_names)
      if (take(name))
        type.kind = kind;

    const bool is_number =
      type.kind == Kind::number || type.kind == Kind::integer;
    if (is_number)
      {
        // What is no number, such as MAX_DOUBLE, is no bound.
        const double limit = type.kind == Kind::integer ?
                               std::numeric_limits<int>::max() :
                               unbounded;
        rest.erase(rest.find(']') + 1);
        const std::size_t dots  = std::min(rest.find("..."), rest.size()),
                          first = rest.rfind(' ', dots) + 1,
                          end   = std::min(rest.find(' ', dots), rest.size());
        const std::string high  = rest.substr(dots, end - dots).erase(0, 3);
        type.lowest =
          parse_number(rest.substr(first, dots - first)).value_or(-limit);
        type.highest = parse_number(high).value_or(limit);
        rest.erase(0, end);
      }
    else if (type.is_list && type.kind != Kind::input_path)
      type.kind = Kind::text;
    if (type.kind == Kind::choice || (is_number && !type.is_foreign()))
      type.words = split(rest.substr(0, rest.rfind(']')), '|');
    return type;
  }
} // namespace Mimetic
