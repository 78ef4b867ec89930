#include <gtest/gtest.h>

#include <array>
#include <ctime>
#include <random>

#include "io/netcdf/calendar.h"

namespace Mimetic
{
  namespace
  {
    double
    days_between(const std::string &from,
                 const std::string &to,
                 const Calendar     calendar)
    {
      return (parse_date(to, calendar).value_or(1e99) -
              parse_date(from, calendar).value_or(-1e99)) /
             86400;
    }

    TEST(CalendarDates, AgreeWithTheSystemClock)
    {
      std::mt19937_64 random(1);
      for (int i = 0; i < 300; ++i)
        {
          const std::time_t seconds =
            static_cast<std::time_t>(random() % 30'000'000'000) -
            10'000'000'000;
          std::array<char, 40> text{};
          std::strftime(text.data(),
                        text.size(),
                        "%FT%T",
                        std::gmtime(&seconds));
          EXPECT_EQ(parse_date(text.data(), Calendar::standard), seconds)
            << text.data();
        }
    }

    TEST(CalendarDates, FollowEachCalendar)
    {
      EXPECT_EQ(days_between("1582-10-4", "1582-10-15", Calendar::standard), 1);
      EXPECT_EQ(days_between("1582-10-4",
                             "1582-10-15",
                             Calendar::proleptic_gregorian),
                11);
      // The Julian day numbers of these dates are 1721424 and 2451545.
      EXPECT_EQ(days_between("1-1-1", "2000-1-1", Calendar::standard), 730121);
      EXPECT_EQ(days_between("1900-1-1", "1901-1-1", Calendar::julian), 366);
      EXPECT_EQ(days_between("2000-1-1", "2001-1-1", Calendar::no_leap), 365);
      EXPECT_EQ(days_between("2001-1-1", "2002-1-1", Calendar::all_leap), 366);
      EXPECT_EQ(days_between("2001-2-30", "2002-3-1", Calendar::days_360), 361);
      for (const char *date : {"1582-10-10", "1900-2-29", "2000-13-1", "today"})
        EXPECT_FALSE(parse_date(date, Calendar::standard)) << date;
    }

    TEST(CalendarUnits, AreReadAsFilesSpellThem)
    {
      for (const char *text : {"hours since 1970-01-02",
                               "Hour since 1970-1-2 0:0:0.0",
                               "h since 1970-01-02T00:00:00Z",
                               "hrs since 1970-01-02 00:00 UTC",
                               "hours since 1970-01-02 02:30:00 +2:30",
                               "hours since 1970-01-01T18:00-0600",
                               "hours since 1970-01-02 00:00:00 0:00"})
        {
          const TimeUnits units =
            parse_time_units(text, Calendar::standard).value_or(TimeUnits());
          EXPECT_EQ(units.seconds, 3600) << text;
          EXPECT_EQ(units.epoch, 86400) << text;
        }
      for (const char *text : {"month", "years since 1-1-1", "days since then"})
        EXPECT_FALSE(parse_time_units(text, Calendar::standard)) << text;
    }
  } // namespace
} // namespace Mimetic
