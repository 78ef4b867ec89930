#pragma once

#include <cmath>

#include "recorded_variable.h"

namespace Mimetic
{
  /**
   * The records of some variables on the run's clock, which starts at 0 and
   * only rises. Records of an instant are interpolated linearly. A mean or a
   * sum holds for its interval.
   */
  class DataClock
  {
  public:
    /// The ascending times of one variable, each with its record and a factor
    /// for the values of that.
    struct Timetable
    {
      std::vector<double>      times{0};
      std::vector<std::size_t> records{0};
      std::vector<double>      factors{1};
    };

    DataClock() = default;

    /// Throws an InputError unless there are data for the run to @p end_time.
    DataClock(const std::vector<const RecordedVariable *> &variables,
              const DataSource                            &source,
              double                                       end_time);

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

    /// The entry of timetable @p c at or before a @p time, or else the first.
    std::size_t
    entry_at(std::size_t c, double time) const;

    /// The #start, if other data are to follow it.
    std::optional<Date>
    leading_date(const DataSource &source) const;

    /// The records of a variable and the date of t = 0, in words.
    std::string
    describe(const RecordList &list) const;

    /// The ascending times between which all variables are linear.
    std::vector<double>    knots{0};
    std::vector<Timetable> timetables;
    /// Whether the data of each knot hold until the next.
    bool holds = false;
    /// The date at time 0, if the files have dates.
    std::optional<Date> start;
    /// What a checkpoint keeps of this clock.
    DataTimes extent;
    /// The interpolant is zero outside these times.
    double nonzero_from = -HUGE_VAL, nonzero_to = HUGE_VAL;

  private:
    /// For variables whose one record is taken at all times.
    void
    freeze(const RecordedVariable &variable,
           const DataSource       &source,
           double                  end_time);

    /// Sets the #start and the #extent, for records from @p first to @p last
    /// in seconds since the epoch of the @p leader.
    void
    find_origin(const RecordedVariable &leader,
                const DataSource       &source,
                double                  first,
                double                  last);

    /// Refuses files that lack records which a resumed run still needs.
    void
    check_resumed(const RecordedVariable &leader,
                  const DataSource       &source,
                  double                  end_time,
                  double                  tolerance) const;

    /// Rounding in a time must not call for a record that the run never uses.
    double slack = 0;
  };

  /// The end of a message that asks for a GapRule in a @p key.
  std::string
  mention_gap_rules(const DataSource &source, const std::string &key);
} // namespace Mimetic
