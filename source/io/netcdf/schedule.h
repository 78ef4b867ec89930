#pragma once

#include "data_clock.h"

namespace Mimetic
{
  /// Lays the records of one variable out over a run. What is missing there is
  /// an InputError.
  class Schedule
  {
  public:
    /// Its times are seconds since an @p epoch.
    Schedule(const RecordedVariable &variable,
             const DataSource       &source,
             double                  epoch);

    double
    first() const
    {
      return slots.front().from;
    }

    double
    last() const
    {
      return slots.back().to;
    }

    /// For a run that starts at the time @p origin, and may reach beyond the
    /// records by a @p margin. It can be called once.
    DataClock::Timetable
    timetable(double origin, double end_time, double margin);

    /// The times of the records are no more exact than this.
    double tolerance;

  private:
    /// The interval of a record. That of an instant has no length.
    struct Slot
    {
      double      from, to;
      std::size_t record;
    };

    /// Makes neighbors meet that nearly do, and refuses those that overlap.
    void
    join_intervals();

    void
    repeat(double end_time);

    /// Refuses a gap between instants that looks like a missing file.
    void
    check_spacing(double end_time) const;

    /// Whether the run takes data from between slot @p i and the next.
    bool
    needs_gap(std::size_t i, double end_time) const;

    [[noreturn]] void
    reject_gap(std::size_t i, const std::string &remedy) const;

    DataClock::Timetable
    table_of_intervals(double end_time, double margin) const;

    const RecordedVariable &variable;
    const DataSource       &source;
    std::vector<Slot>       slots;
  };
} // namespace Mimetic
