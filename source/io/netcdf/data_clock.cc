#include "data_clock.h"

#include <algorithm>

#include "base/text.h"

namespace Mimetic
{
  std::string
  mention_gap_rules(const DataSource &source, const std::string &key)
  {
    return source.mention(key) + " to nearest or zero" +
           (key == "Outside the time span" ?
              ", or to repeat for a climatology." :
            key == "Fill values" && source.section == "Velocity data" ?
              ", or to land for a coast." :
              ".");
  }

  DataClock::DataClock(const std::vector<GriddedVariable> &variables,
                       const DataSource                   &source,
                       const double                        end_time)
    : timetables(variables.size())
    , is_zero_outside(source.outside_time_span == GapRule::zero)
    , slack(1e-14 * end_time)
  {
    const auto varies = [](const GriddedVariable &variable) {
      return variable.list.records.size() > 1;
    };
    const auto leader =
      std::find_if(variables.begin(), variables.end(), varies);
    if (leader == variables.end())
      {
        freeze(variables[0], source, end_time);
        return;
      }

    // First in seconds since the leader's epoch.
    const std::optional<double> epoch = leader->list.time_units.epoch;
    for (std::size_t c = 0; c < variables.size(); ++c)
      if (const RecordList &list = variables[c].list; varies(variables[c]))
        {
          if (list.time_units.epoch.has_value() != epoch.has_value() ||
              !are_comparable(list.calendar, leader->list.calendar))
            variables[c].reject(
              "has times that cannot be compared with those of " +
              leader->origin +
              ". Give both the same calendar, and a reference date to both or "
              "to neither.");
          auto &[times, records] = timetables[c] = {{}, {}};
          for (const RecordList::Record &record : list.records)
            {
              records.push_back(times.size());
              times.push_back(
                record.time * list.time_units.seconds +
                (list.time_units.epoch.value_or(0) - epoch.value_or(0)));
            }
          first_time = std::max(first_time, times.front());
          last_time  = std::min(last_time, times.back());
          tolerance =
            std::max(tolerance, 2e-7 * (times.back() - times.front()));
        }
    const double origin = find_origin(*leader, source),
                 sign   = source.runs_backward ? -1 : 1;
    if (epoch)
      start = Date{*epoch + origin, leader->list.calendar};
    if (start && source.likely_start && source.start.empty() &&
        format_date(*start) != format_date(*source.likely_start))
      source.voice.warn(leader->origin + " is taken at its first record, of " +
                        format_date(*start) + ", but the velocity starts at " +
                        format_date(*source.likely_start) + ". Set " +
                        source.mention("Start") +
                        " to the date that you mean.");
    first_time = sign * (first_time - origin);
    last_time  = sign * (last_time - origin);
    if (source.runs_backward)
      std::swap(first_time, last_time);

    knots.clear();
    for (std::size_t c = 0; c < variables.size(); ++c)
      if (auto &[times, records] = timetables[c]; varies(variables[c]))
        {
          for (double &time : times)
            time = sign * (time - origin);
          if (source.runs_backward)
            {
              std::reverse(times.begin(), times.end());
              std::reverse(records.begin(), records.end());
            }
          if (source.outside_time_span == GapRule::repeat)
            repeat(timetables[c], variables[c], source, end_time);
          if (source.outside_time_span == GapRule::error &&
              (times.front() > tolerance ||
               times.back() < end_time - tolerance))
            variables[c].reject(
              "covers the times from " +
              format_number(sign * times.front() + 0., 9) + " to " +
              format_number(sign * times.back() + 0., 9) +
              ", but the run needs " +
              (end_time > 0 ? "0 to " + format_number(sign * end_time, 9) :
                              "0") +
              " (" + variables[c].list.mention_span(source) +
              "). Change the end time or " + source.mention("Start") +
              ", choose one " + source.mention("Record") + ", or set " +
              mention_gap_rules(source, "Outside the time span"));
          knots.insert(knots.end(), times.begin(), times.end());
        }
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  }

  void
  DataClock::freeze(const GriddedVariable &variable,
                    const DataSource      &source,
                    const double           end_time)
  {
    const RecordList &list = variable.list;
    start                  = list.date_of(0);
    if (!start || source.start.empty())
      return;
    const Date recorded = *start;
    start->seconds =
      list.time_units.epoch.value_or(0) + find_origin(variable, source);
    if (std::abs(start->seconds - recorded.seconds) >
        std::max(end_time, 86400.))
      source.voice.warn(variable.origin + " has a single record, of " +
                        format_date(recorded) + ", but " +
                        source.mention("Start") + " is " + format_date(*start) +
                        ". The data are frozen at that record. Name the files "
                        "of the run's dates, or clear the key.");
  }

  double
  DataClock::find_origin(const GriddedVariable &leader,
                         const DataSource      &source) const
  {
    const TimeUnits &units = leader.list.time_units;
    if (const auto number = parse_number(source.start))
      return *number * units.seconds;
    const bool inherits =
      source.start.empty() && source.default_start && units.epoch;
    // By way of the text, since the calendars may differ.
    const std::string text =
      inherits ? format_date(*source.default_start) : source.start;
    if (text.empty())
      return source.runs_backward ? last_time : first_time;
    const auto date = parse_date(text, leader.list.calendar);
    if (!date || !units.epoch)
      leader.reject("has no time " + in_quotes(text) + ": " +
                    leader.list.mention_span(source) + ". Set " +
                    source.mention("Start") +
                    " to a number in these units, or, if they have a reference "
                    "date, to a date such as 2000-01-31 06:00.");
    return *date - *units.epoch;
  }

  void
  DataClock::repeat(Timetable             &table,
                    const GriddedVariable &variable,
                    const DataSource      &source,
                    const double           end_time) const
  {
    const double period = source.period,
                 span   = table.times.back() - table.times.front();
    if (period < span - tolerance)
      variable.reject(
        "has records that span " + format_number(span, 9) +
        ". To repeat them, set " + source.mention("Period") +
        " to at least that; at their mean spacing it is " +
        format_number(span * table.times.size() / (table.times.size() - 1), 9) +
        ".");
    // A last record one period after the first stands for the same time.
    const std::size_t n =
      table.times.size() - (period < span + tolerance ? 1 : 0);
    if (end_time / period * n > 1e7)
      variable.reject("would repeat for more than 1e7 records. Check " +
                      source.mention("Period") + " and the end time.");

    const double    shift = period * std::ceil(table.times[0] / period);
    const Timetable once  = std::exchange(table, {{}, {}});
    for (std::size_t i = 0;
         table.times.size() < 2 || table.times.back() < end_time;
         ++i)
      {
        const std::size_t turns = i / n;
        table.times.push_back(once.times[i % n] - shift + turns * period);
        table.records.push_back(once.records[i % n]);
      }
  }

  std::size_t
  DataClock::knot_before(const double time) const
  {
    return std::upper_bound(knots.begin() + 1, knots.end(), time + slack) -
           knots.begin() - 1;
  }

  double
  DataClock::weight_of_next(const std::size_t knot, const double time) const
  {
    if (knot + 1 == knots.size() || time <= knots[knot] + slack)
      return 0;
    return (time - knots[knot]) / (knots[knot + 1] - knots[knot]);
  }

  std::vector<std::pair<std::size_t, double>>
  DataClock::weighted_knots(const double time) const
  {
    const std::size_t knot   = knot_before(time);
    const double      weight = weight_of_next(knot, time);
    const double factor = is_zero_outside && (time < first_time - tolerance ||
                                              time > last_time + tolerance) ?
                            0 :
                            1;
    if (weight == 0)
      return {{knot, factor}};
    return {{knot, factor * (1 - weight)}, {knot + 1, factor * weight}};
  }
} // namespace Mimetic
