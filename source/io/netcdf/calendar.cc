#include "calendar.h"

#include <array>
#include <map>
#include <regex>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    constexpr double seconds_per_day = 86400;

    /// The leap years from the year 0 up to, but without, @p year.
    long
    leap_years_before(const long year, const Calendar calendar)
    {
      const auto multiples = [&](const long n) { return (year + n - 1) / n; };
      return calendar == Calendar::no_leap  ? 0 :
             calendar == Calendar::all_leap ? year :
             calendar == Calendar::julian   ? multiples(4) :
                                              multiples(4) - multiples(100) +
                                              multiples(400);
    }

    /// The days since 0000-01-01 of a date, if the calendar has it.
    std::optional<long>
    day_number(const std::array<long, 3> &date, const Calendar calendar)
    {
      const auto [year, month, day] = date;
      if (calendar == Calendar::standard)
        {
          if (date >= std::array<long, 3>{1582, 10, 15})
            return day_number(date, Calendar::proleptic_gregorian);
          const auto julian = day_number(date, Calendar::julian);
          if (!julian || date > std::array<long, 3>{1582, 10, 4})
            return {};
          // The Julian year 0 began two days before the Gregorian one.
          return *julian - 2;
        }

      const long           leaps = leap_years_before(year, calendar);
      long                 days  = 365 * year + leaps;
      std::array<long, 12> months{
        31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
      months[1] += leap_years_before(year + 1, calendar) - leaps;
      if (calendar == Calendar::days_360)
        {
          months.fill(30);
          days = 360 * year;
        }
      if (month < 1 || month > 12 || day < 1 || day > months[month - 1])
        return {};
      for (long m = 1; m < month; ++m)
        days += months[m - 1];
      return days + day - 1;
    }
  } // namespace

  std::optional<Calendar>
  parse_calendar(const std::string &name)
  {
    const std::map<std::string, Calendar> calendars{
      {"", Calendar::standard},
      {"none", Calendar::standard},
      {"standard", Calendar::standard},
      {"gregorian", Calendar::standard},
      {"prolepticgregorian", Calendar::proleptic_gregorian},
      {"julian", Calendar::julian},
      {"noleap", Calendar::no_leap},
      {"365day", Calendar::no_leap},
      {"allleap", Calendar::all_leap},
      {"366day", Calendar::all_leap},
      {"360day", Calendar::days_360}};
    const auto found = calendars.find(name_key(name));
    if (found == calendars.end())
      return {};
    return found->second;
  }

  std::optional<double>
  parse_date(const std::string &text, const Calendar calendar)
  {
    static const std::regex form(
      R"((\d{1,6})-(\d\d?)-(\d\d?))"
      R"((?:(?:t| +)(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d+)?)\.?)?)?)?)"
      R"( *(?:z|utc|gmt|([-+ ])(\d\d?)(?::?(\d\d))?)?)");
    const std::string date = lower_case(trim(text));
    std::smatch       match;
    // The matcher recurses once for each character.
    if (date.size() > 100 || !std::regex_match(date, match, form))
      return {};
    const auto part = [&](const unsigned int i) {
      return parse_number(match.str(i)).value_or(0);
    };

    const auto day =
      day_number({long(part(1)), long(part(2)), long(part(3))}, calendar);
    if (!day || part(4) > 24 || part(5) > 59 || part(6) >= 61)
      return {};
    const double zone =
      (match.str(7) == "-" ? -1 : 1) * (3600 * part(8) + 60 * part(9));
    return (*day - day_number({1970, 1, 1}, calendar).value_or(0)) *
             seconds_per_day +
           3600 * part(4) + 60 * part(5) + part(6) - zone;
  }

  std::optional<TimeUnits>
  parse_time_units(const std::string &text, const Calendar calendar)
  {
    std::map<std::string, double> lengths{{"", 1},
                                          {"1", 1},
                                          {"none", 1},
                                          {"dimensionless", 1},
                                          {"nondimensional", 1},
                                          {"nanosecond", 1e-9},
                                          {"ns", 1e-9},
                                          {"microsecond", 1e-6},
                                          {"us", 1e-6},
                                          {"millisecond", 1e-3},
                                          {"ms", 1e-3},
                                          {"second", 1},
                                          {"sec", 1},
                                          {"s", 1},
                                          {"minute", 60},
                                          {"min", 60},
                                          {"hour", 3600},
                                          {"hr", 3600},
                                          {"h", 3600},
                                          {"day", seconds_per_day},
                                          {"d", seconds_per_day},
                                          {"week", 7 * seconds_per_day}};
    if (calendar == Calendar::days_360)
      lengths.insert(
        {{"month", 30 * seconds_per_day}, {"year", 360 * seconds_per_day}});

    const std::string units = lower_case(text);
    const std::size_t since = units.find(" since ");
    const std::string unit(trim(units.substr(0, since)));
    auto              found = lengths.find(unit);
    if (found == lengths.end() && unit.back() == 's')
      found = lengths.find(unit.substr(0, unit.size() - 1));
    if (found == lengths.end())
      return {};

    TimeUnits result{found->second, {}};
    if (since != std::string::npos)
      {
        result.epoch = parse_date(units.substr(since + 7), calendar);
        if (!result.epoch)
          return {};
      }
    return result;
  }
} // namespace Mimetic
