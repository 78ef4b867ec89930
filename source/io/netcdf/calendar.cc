#include "calendar.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <map>
#include <regex>

#include "base/text.h"
#include "units.h"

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

    /// The seconds from 1970-01-01 to the start of a @p date, if there is one.
    std::optional<double>
    midnight_of(const std::array<long, 3> &date, const Calendar calendar)
    {
      const auto day = day_number(date, calendar);
      if (!day)
        return {};
      return (*day - day_number({1970, 1, 1}, calendar).value_or(0)) *
             seconds_per_day;
    }
  } // namespace

  bool
  are_comparable(const Calendar a, const Calendar b)
  {
    return a == b || std::max(a, b) <= Calendar::proleptic_gregorian;
  }

  std::string
  calendar_name(const Calendar calendar)
  {
    return std::array{"standard",
                      "proleptic_gregorian",
                      "julian",
                      "noleap",
                      "all_leap",
                      "360_day"}
      .at(static_cast<std::size_t>(calendar));
  }

  std::string
  format_date(const Date &date)
  {
    // The last day that begins no later: first its year, bit by bit.
    const double        seconds = std::round(date.seconds * 1000) / 1000;
    std::array<long, 3> day{0, 1, 1};
    const auto advance = [&](const unsigned int part, const long value) {
      std::array<long, 3> later = day;
      later[part]               = value;
      if (value < 1000000 &&
          midnight_of(later, date.calendar).value_or(HUGE_VAL) <= seconds)
        day = later;
    };
    for (long step = 1 << 19; step > 0; step /= 2)
      advance(0, day[0] + step);
    for (const unsigned int part : {1, 2})
      for (long value = 2; value <= 31; ++value)
        advance(part, value);

    const double since =
      std::clamp(seconds - midnight_of(day, date.calendar).value_or(0),
                 0.,
                 seconds_per_day);
    const long minutes = std::min(static_cast<long>(since / 60), 24L * 60 - 1);
    const double          rest = since - 60. * minutes;
    std::array<char, 128> text{};
    std::snprintf(text.data(),
                  text.size(),
                  rest == std::floor(rest) ?
                    "%04ld-%02ld-%02ld %02ld:%02ld:%02.0f" :
                    "%04ld-%02ld-%02ld %02ld:%02ld:%06.3f",
                  day[0],
                  day[1],
                  day[2],
                  minutes / 60,
                  minutes % 60,
                  rest);
    return text.data();
  }

  std::optional<Calendar>
  parse_calendar(const std::string &name)
  {
    const std::map<std::string, Calendar> calendars{
      {"", Calendar::standard},
      {"none", Calendar::standard},
      {"standard", Calendar::standard},
      {"gregorian", Calendar::standard},
      {"prolepticgregorian", Calendar::proleptic_gregorian},
      {"tai", Calendar::proleptic_gregorian},
      // As in UDUNITS, a day has 86,400 seconds.
      {"utc", Calendar::proleptic_gregorian},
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
      midnight_of({long(part(1)), long(part(2)), long(part(3))}, calendar);
    if (!day || part(4) > 24 || part(5) > 59 || part(6) >= 61)
      return {};
    const double zone =
      (match.str(7) == "-" ? -1 : 1) * (3600 * part(8) + 60 * part(9));
    return *day + 3600 * part(4) + 60 * part(5) + part(6) - zone;
  }

  double
  last_anniversary(const Date &date, const double limit)
  {
    if (!std::isfinite(date.seconds + limit))
      return NAN;
    const std::string text = format_date(date),
                      rest = text.substr(text.find('-'));
    const long latest      = std::stol(format_date({limit, date.calendar}));
    for (const long year : {latest, latest - 1})
      {
        auto found = parse_date(std::to_string(year) + rest, date.calendar);
        // This year has no 29 February.
        if (!found)
          found = parse_date(std::to_string(year) + "-03-01", date.calendar);
        if (found && *found <= limit + 1e-3)
          return *found;
      }
    return NAN;
  }

  std::optional<TimeUnits>
  parse_time_units(const std::string &text, const Calendar calendar)
  {
    const std::string units = lower_case(text);
    const std::size_t since = units.find(" since ");
    const std::string unit(trim(units.substr(0, since)));

    // UDUNITS gives months and years lengths that no calendar has.
    const bool            is_month = unit.find("mon") != std::string::npos;
    std::optional<double> seconds;
    if (unit.empty() || unit == "1" || unit == "none" ||
        unit == "dimensionless" || unit == "nondimensional")
      seconds = 1;
    else if (!is_month && unit.find("year") == std::string::npos &&
             unit.find("yr") == std::string::npos && unit != "a")
      seconds = conversion_factor(unit, "s");
    else if (calendar == Calendar::days_360 &&
             std::regex_match(unit.substr(0, 7), std::regex("(month|year)s?")))
      seconds = (is_month ? 30 : 360) * seconds_per_day;
    if (!seconds)
      return {};

    TimeUnits result{*seconds, {}};
    if (since != std::string::npos)
      {
        result.epoch = parse_date(units.substr(since + 7), calendar);
        if (!result.epoch)
          return {};
      }
    return result;
  }
} // namespace Mimetic
