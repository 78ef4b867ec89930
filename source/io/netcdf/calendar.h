#pragma once

#include <optional>
#include <string>

namespace Mimetic
{
  /// The calendars of the CF conventions.
  enum class Calendar
  {
    standard, ///< Julian until 1582-10-04, and Gregorian after it.
    proleptic_gregorian,
    julian,
    no_leap,
    all_leap,
    days_360
  };

  /// An instant, in seconds since 1970-01-01 of its calendar.
  struct Date
  {
    double   seconds;
    Calendar calendar;
  };

  /// Whether equal seconds mean the same instant in both.
  bool
  are_comparable(Calendar a, Calendar b);

  /// The name that a `calendar` attribute gives it.
  std::string
  calendar_name(Calendar calendar);

  /// Such as "1996-01-05 06:30:00", to a millisecond, in the years 0 to 999999.
  std::string
  format_date(const Date &date);

  /// The calendar that a `calendar` attribute names; standard if it is empty.
  std::optional<Calendar>
  parse_calendar(const std::string &name);

  /**
   * The seconds from 1970-01-01 to a date such as "1996-1-5", "1996-01-05
   * 06:30" or "1996-01-05T06:30:00.5+02:00", if the @p calendar has it.
   */
  std::optional<double>
  parse_date(const std::string &text, Calendar calendar);

  /// The last instant up to a @p limit with the month, the day and the time of
  /// a @p date. NaN if that is before the year 0.
  double
  last_anniversary(const Date &date, double limit);

  /// The meaning of a time coordinate.
  struct TimeUnits
  {
    /// The seconds in one unit.
    double seconds = 1;
    /// parse_date() of the coordinate zero.
    std::optional<double> epoch;
  };

  /**
   * Units such as "hours" or "days since 1900-1-1". Empty text counts as
   * seconds. Months and years have a length only if the calendar fixes it.
   */
  std::optional<TimeUnits>
  parse_time_units(const std::string &text, Calendar calendar);
} // namespace Mimetic
