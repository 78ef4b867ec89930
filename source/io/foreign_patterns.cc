#include "base/text.h"
#include "value_type.h"

namespace Mimetic
{
  namespace
  {
    /// What lies between the first @p opening and the last @p closing.
    std::string
    enclosed(const std::string &text,
             const std::string &opening,
             const std::string &closing)
    {
      const std::size_t first = text.find(opening), end = text.rfind(closing);
      if (first == std::string::npos || end == std::string::npos ||
          end < first + opening.size())
        return {};
      return text.substr(first + opening.size(), end - first - opening.size());
    }

    /// From "0...1 (inclusive)" after the @p opening. What is no number is no
    /// bound.
    std::pair<double, double>
    range_after(const std::string &opening, const std::string &description)
    {
      const std::string range = enclosed(description, opening, " (inclusive)");
      const std::size_t dots  = range.find("...");
      if (dots == std::string::npos)
        return {-ValueType::unbounded, ValueType::unbounded};
      return {
        parse_number(range.substr(0, dots)).value_or(-ValueType::unbounded),
        parse_number(range.substr(dots + 3)).value_or(ValueType::unbounded)};
    }

    ValueType
    with_phrase(ValueType type, const std::string &phrase)
    {
      type.foreign_phrase = phrase;
      return type;
    }

    /// A description rounds the bounds, so they serve only the phrase.
    ValueType
    foreign_number(const ValueType                 &type,
                   const std::pair<double, double> &range)
    {
      ValueType bounded                         = type;
      std::tie(bounded.lowest, bounded.highest) = range;
      return with_phrase(type, bounded.phrase());
    }

    ValueType
    foreign_list(const std::string &description)
    {
      const ValueType entry =
        foreign_type(enclosed(description, "<", "> of length "));
      const std::string tail =
        description.substr(description.rfind("> of length "));
      const std::string separator = enclosed(tail, "separated by <", ">");
      const auto [fewest, most]   = range_after("of length ", tail);

      std::string count;
      if (most < std::numeric_limits<int>::max())
        count = (fewest < most ? format_number(fewest) + " to " : "") +
                format_number(most) + " ";
      else if (fewest > 0)
        count = format_number(fewest) + " or more ";
      const std::string phrase =
        "a list of " + count + "entries with " +
        (separator.empty() ? "commas" : in_quotes(separator)) +
        " between them, each " + entry.phrase();

      const bool has_list_type =
        separator.empty() && !entry.is_list &&
        (entry.kind == ValueType::Kind::number ||
         entry.kind == ValueType::Kind::integer || entry.is_input);
      return with_phrase(has_list_type ? entry.list() : ValueType::text(),
                         phrase);
    }
  } // namespace

  ValueType
  foreign_type(const std::string &description)
  {
    const auto begins = [&](const std::string &start) {
      return description.rfind(start, 0) == 0;
    };
    const auto same = [](const ValueType &type) {
      return with_phrase(type, type.phrase());
    };
    const auto words = [&] {
      return split(enclosed(description, " ", " ]"), '|');
    };

    if (begins("[Integer range ") || begins("[Integer]"))
      return foreign_number(ValueType::integer(std::numeric_limits<int>::min()),
                            range_after("range ", description));
    if (begins("[Double ") || begins("[Double]"))
      return foreign_number(ValueType::number(), range_after(" ", description));
    if (begins("[Selection "))
      return same(ValueType::choice(words()));
    if (begins("[MultipleSelection "))
      return with_phrase(ValueType::text(), "any of " + join(words(), ", "));
    if (begins("[List of <") &&
        description.find("> of length ") != std::string::npos)
      return foreign_list(description);
    if (begins("[Bool]"))
      return same(ValueType::boolean());
    if (begins("[FileName (Type: input)]"))
      return same(ValueType::input_path());
    if (begins("[FileName ") || begins("[DirectoryName]"))
      return same(ValueType::output_path());
    if (begins("[Anything]"))
      return same(ValueType::text());
    return with_phrase(ValueType::text(), "text of the pattern " + description);
  }
} // namespace Mimetic
