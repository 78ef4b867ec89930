#include "quantity.h"

#include <algorithm>
#include <cmath>
#include <regex>

#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    bool
    is_one_of(const std::string &word, const char *pattern)
    {
      return std::regex_match(lower_case(word), std::regex(pattern));
    }

    bool
    is_mass_or_moles(const std::string &word)
    {
      return conversion_factor(word, "kg") || conversion_factor(word, "mol");
    }

    std::string
    with_plain_powers(const std::string &units)
    {
      static const std::vector<std::pair<std::regex, std::string>> rules{
        {std::regex("⁻"), "-"},
        {std::regex("¹"), "1"},
        {std::regex("²"), "2"},
        {std::regex("³"), "3"},
        {std::regex("·|⋅|×"), " "},
        {std::regex(R"((\^|\*\*)[{(]?)"), "^"}};
      std::string text = plain_punctuation(units);
      for (const auto &[pattern, replacement] : rules)
        text = std::regex_replace(text, pattern, replacement);
      return text;
    }
  } // namespace

  void
  Quantity::read_amount(const std::string &word, const int power)
  {
    // A substance may follow without a space, as in TgN.
    std::string unit = word;
    if (!is_mass_or_moles(unit) && unit != "Bq")
      if (const std::string start(word.begin(),
                                  std::find_if(word.begin() + 1,
                                               word.end(),
                                               [](const char c) {
                                                 return c >= 'A' && c <= 'Z';
                                               }));
          start == "kt" || is_mass_or_moles(start))
        unit = start;
    // To UDUNITS, kt is a knot.
    if (is_one_of(unit, "kt|kilotonnes?"))
      unit = "Gg";
    const bool is_volume = power == 3 && conversion_factor(unit, "m");
    is_extensive =
      is_volume || is_mass_or_moles(unit) ||
      is_one_of(unit, ".?bq|.?tons?|#|particles?|counts?|number|items?");
    amount += unit + (is_volume ? "3" : "");
  }

  void
  Quantity::divide_by(const std::string &word,
                      const int          power,
                      const double       count,
                      const double       year)
  {
    const bool is_year  = is_one_of(word, "a|y|yrs?|years?|annum"),
               is_month = is_one_of(word, "mon?|months?");
    if (const std::optional<double> time =
          is_year  ? year :
          is_month ? year / 12 :
                     conversion_factor(word, "s"))
      {
        seconds = seconds.value_or(1) * count * std::pow(*time, power);
        has_calendar_time |= is_year || is_month;
        return;
      }
    for (const int n : {1, 2, 3})
      if (const auto size = conversion_factor(word, "m" + std::to_string(n)))
        {
          lengths += n * power;
          metres *= count * std::pow(*size, power);
          return;
        }
    if (is_one_of(word, "grid|(grid)?(cell|box|point|square)|pixel"))
      is_for_each_cell = true;
    else if (is_mass_or_moles(word))
      is_ratio = true;
    else if (unknown.empty())
      unknown = word;
  }

  Quantity::Quantity(const std::string &units, const double year)
  {
    if (units.size() > 100)
      {
        unknown = units;
        return;
      }
    // A slash, a number, or a word with its power.
    static const std::regex token(
      R"((/)|(\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(\^-?\d+)?|)"
      R"(([^\s\d/^.,;*_(){}\[\]+-]+)(?:\^?([+-]?\d+))?)");
    const std::string text = with_plain_powers(units);
    // People mean all that follows a slash as a divisor.
    bool   divides = false, has_amount = false;
    double count = 1;
    int    times = 1;
    for (std::sregex_iterator match(text.begin(), text.end(), token), end;
         match != end;
         ++match)
      {
        const std::string word  = (*match)[4];
        const long long   power = parse_integer((*match)[5].str()).value_or(1);
        if ((*match)[1].matched || is_one_of(word, "per"))
          divides = true;
        else if ((*match)[2].matched && divides)
          count = parse_number((*match)[2].str()).value_or(1);
        else if ((*match)[2].matched)
          amount += has_amount ? "" : match->str() + ' ';
        else if (is_one_of(word, "as|of") && divides)
          break;
        else if (is_one_of(word, "sq|square|cubic") && !is_for_each_cell)
          times = is_one_of(word, "cubic") ? 3 : 2;
        // A larger number belongs to a name, as in Cs-137.
        else if ((divides || power < 0) && std::abs(power) <= 3)
          divide_by(word,
                    int(std::abs(power)) * std::exchange(times, 1),
                    std::exchange(count, 1),
                    year);
        else if (!std::exchange(has_amount, true))
          read_amount(word, power == 3 ? 3 : std::exchange(times, 1));
      }
  }
} // namespace Mimetic
