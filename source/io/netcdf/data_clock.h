#pragma once

#include "gridded_variable.h"

namespace Mimetic
{
  /// The records of some variables on the run's clock, which starts at 0 and
  /// only rises.
  class DataClock
  {
  public:
    /// The ascending times of one variable, each with its record.
    struct Timetable
    {
      std::vector<double>      times{0};
      std::vector<std::size_t> records{0};
    };

    DataClock() = default;

    /// Throws an InputError unless there are data from time 0 to @p end_time.
    DataClock(const std::vector<GriddedVariable> &variables,
              const DataSource                   &source,
              double                              end_time);

    /// The last knot up to @p time, or the first one.
    std::size_t
    knot_before(double time) const;

    /// The weight at @p time of the knot after this one.
    double
    weight_of_next(std::size_t knot, double time) const;

    /// The one or two knots whose sum is the data at @p time, with their
    /// weights.
    std::vector<std::pair<std::size_t, double>>
    weighted_knots(double time) const;

    /// The ascending times between which all variables are linear.
    std::vector<double>    knots{0};
    std::vector<Timetable> timetables;
    /// The date at time 0, if the files have dates.
    std::optional<Date> start;

  private:
    /// For variables that have one record each.
    void
    freeze(const GriddedVariable &variable,
           const DataSource      &source,
           double                 end_time);

    /// In seconds since the epoch of the @p leader.
    double
    find_origin(const GriddedVariable &leader, const DataSource &source) const;

    void
    repeat(Timetable             &table,
           const GriddedVariable &variable,
           const DataSource      &source,
           double                 end_time) const;

    /// The span that all variables cover.
    double first_time = -HUGE_VAL, last_time = HUGE_VAL;
    bool   is_zero_outside = false;
    /// The times of records are no more exact than this.
    double tolerance = 0;
    /// Rounding in a time must not call for a record that the run never uses.
    double slack = 0;
  };

  /// The end of a message that asks for a GapRule in a @p key.
  std::string
  mention_gap_rules(const DataSource &source, const std::string &key);
} // namespace Mimetic
