#pragma once

#include <optional>
#include <string>

namespace Mimetic
{
  /**
   * Units as inventories write them, such as "kg C m-2 yr-1" or "t/cell/day":
   * an amount, and what it is divided by. UDUNITS-2 is asked about each word,
   * since as a whole it would read C as a coulomb, and knows no cell.
   */
  struct Quantity
  {
    /// Reads any text. A year is @p year seconds long.
    explicit Quantity(const std::string &units, double year = 31556925.9747);

    /// The unit that the text begins with, without the name of a substance.
    std::string amount;
    /// Whether that adds up over space, as a mass or a count does.
    bool is_extensive = false;
    /// The power of length that it is divided by, and that measure in metres.
    int    lengths = 0;
    double metres  = 1;
    /// The seconds that it is divided by.
    std::optional<double> seconds;
    /// Whether those are a month or a year, whose lengths vary.
    bool has_calendar_time = false;
    /// Whether it is divided by a cell, and by another amount.
    bool is_for_each_cell = false, is_ratio = false;
    /// A word that it is divided by and that means nothing here.
    std::string unknown;

  private:
    void
    read_amount(const std::string &word, int power);

    void
    divide_by(const std::string &word, int power, double count, double year);
  };
} // namespace Mimetic
