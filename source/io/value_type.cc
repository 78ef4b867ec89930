#include "base/text.h"
#include "value.h"

namespace Mimetic
{
  ValueType
  ValueType::text()
  {
    return {Kind::text};
  }

  ValueType
  ValueType::names()
  {
    return {Kind::names};
  }

  ValueType
  ValueType::input_path()
  {
    ValueType type{Kind::path};
    type.is_input = true;
    return type;
  }

  ValueType
  ValueType::output_path()
  {
    return {Kind::path};
  }

  ValueType
  ValueType::expression()
  {
    return {Kind::expression};
  }

  ValueType
  ValueType::constants()
  {
    return {Kind::constants};
  }

  ValueType
  ValueType::choice(std::vector<std::string> words)
  {
    return {Kind::choice, std::move(words)};
  }

  ValueType
  ValueType::boolean()
  {
    return {Kind::boolean};
  }

  ValueType
  ValueType::number(const double lowest, const double highest)
  {
    return {Kind::number, {}, lowest, highest};
  }

  ValueType
  ValueType::positive()
  {
    return number(std::numeric_limits<double>::min());
  }

  ValueType
  ValueType::integer(const int lowest, const int highest)
  {
    return {Kind::integer, {}, 1. * lowest, 1. * highest};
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
  ValueType::description() const
  {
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
} // namespace Mimetic
