#include "data_clock.h"

#include <algorithm>

#include "base/text.h"
#include "schedule.h"

namespace Mimetic
{
  std::string
  mention_gap_rules(const DataSource &source, const std::string &key)
  {
    return source.mention(key) + " to nearest or zero" +
           (key == "Outside the time span" ?
              ", or to repeat for a climatology." :
            key != "Fill values" || source.section != "Velocity data" ?
              "." :
            source.fill_values == GapRule::automatic ?
              ", or to land for the coast of the first record. By default a "
              "gap is land only if all records have it." :
              ", or to land for a coast.");
  }

  DataClock::DataClock(const std::vector<const RecordedVariable *> &variables,
                       const DataSource                            &source,
                       const double                                 end_time)
    : timetables(variables.size())
  {
    // Of a series, a resumed run may find only one record left.
    const bool is_remnant =
      source.saved_times &&
      source.saved_times->first < source.saved_times->last &&
      std::all_of(variables.begin(),
                  variables.end(),
                  [](const RecordedVariable *variable) {
                    return variable->list.records.size() == 1;
                  });
    const auto varies = [&](const RecordedVariable *variable) {
      return variable->list.records.size() > 1 || is_remnant ||
             (variable->list.has_intervals && source.is_rate && !source.record);
    };
    for (std::size_t c = 0; c < variables.size(); ++c)
      if (const RecordList &list = variables[c]->list; list.is_divided)
        timetables[c].factors = {1 /
                                 ((list.records[0].to - list.records[0].from) *
                                  list.time_units.seconds)};
    const auto found = std::find_if(variables.begin(), variables.end(), varies);
    if (found == variables.end())
      {
        freeze(*variables[0], source, end_time);
        return;
      }

    const RecordedVariable *leader    = *found;
    holds                             = leader->list.has_intervals;
    const std::optional<double> epoch = leader->list.time_units.epoch;
    std::vector<std::pair<std::size_t, Schedule>> schedules;
    double first = -HUGE_VAL, last = HUGE_VAL, tolerance = 0;
    for (std::size_t c = 0; c < variables.size(); ++c)
      if (const RecordList &list = variables[c]->list; varies(variables[c]))
        {
          if (list.time_units.epoch.has_value() != epoch.has_value() ||
              !are_comparable(list.calendar, leader->list.calendar) ||
              list.has_intervals != holds)
            variables[c]->reject(
              "has times that cannot be compared with those of " +
              leader->origin + ". In " + source.mention("Attributes") +
              ", give both the same calendar and cell_methods, and a reference "
              "date to both or to neither.");
          schedules.emplace_back(
            c, Schedule(*variables[c], source, epoch.value_or(0)));
          const Schedule &schedule = schedules.back().second;
          first                    = std::max(first, schedule.first());
          last                     = std::min(last, schedule.last());
          tolerance                = std::max(tolerance, schedule.tolerance);
        }
    find_origin(*leader, source, first, last);
    check_resumed(*leader, source, end_time, tolerance);

    // Leap days must not shift the seasons of a climatology from a far year.
    double           origin = extent.origin;
    constexpr double day    = 86400;
    if (start && source.outside_time_span == GapRule::repeat &&
        std::abs(source.period - 365.25 * day) <= 0.75 * day &&
        (origin < first || origin > first + source.period))
      if (const double date =
            last_anniversary(*start, extent.epoch + first + 365 * day);
          std::isfinite(date))
        origin = date - extent.epoch;

    knots.clear();
    for (auto &[c, schedule] : schedules)
      {
        timetables[c] = schedule.timetable(origin, end_time, tolerance);
        knots.insert(knots.end(),
                     timetables[c].times.begin(),
                     timetables[c].times.end());
      }
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());

    // A jump lies exactly on its knot, unless it only just misses the run.
    slack = holds ? 0 : 1e-14 * end_time;
    if (!holds && source.outside_time_span == GapRule::zero)
      {
        nonzero_from =
          extent.first - (extent.first <= tolerance ? tolerance : 0);
        nonzero_to =
          extent.last + (extent.last >= end_time - tolerance ? tolerance : 0);
      }
  }

  void
  DataClock::freeze(const RecordedVariable &variable,
                    const DataSource       &source,
                    const double            end_time)
  {
    const RecordList         &list     = variable.list;
    const std::optional<Date> recorded = list.date_of(0);
    const double time = list.records[0].time * list.time_units.seconds;
    extent            = {list.time_units.epoch.value_or(0),
              std::isfinite(time) ? time : 0};
    start             = recorded;
    if (source.saved_times || (recorded && !source.start.empty()))
      find_origin(variable, source, extent.origin, extent.origin);
    if (source.saved_times &&
        std::abs(extent.first - source.saved_times->first) > 1e-3)
      variable.reject("is not at the record that the run began with. Resume "
                      "with the same files, or start again without --resume.");
    if (recorded && start && !source.start.empty() &&
        std::abs(extent.first) > std::max(end_time, 86400.))
      source.voice.warn(variable.origin + " has a single record, of " +
                        format_date(*recorded) + ", but " +
                        source.mention("Start") + " is " + format_date(*start) +
                        ". The data are frozen at that record. Name the files "
                        "of the run's dates, or clear the key.");
  }

  void
  DataClock::find_origin(const RecordedVariable &leader,
                         const DataSource       &source,
                         const double            first,
                         const double            last)
  {
    const TimeUnits &units = leader.list.time_units;
    const bool       inherits =
      source.start.empty() && source.default_start && units.epoch;
    // By way of the text, since the calendars may differ.
    const std::string text =
      inherits ? format_date(*source.default_start) : source.start;

    extent.epoch = units.epoch.value_or(0);
    if (const auto &saved = source.saved_times)
      extent.origin = saved->origin + (saved->epoch - extent.epoch);
    else if (const auto number = parse_number(text))
      extent.origin = *number * units.seconds;
    else if (text.empty())
      // The runs that kept no times began at the stamp of a record.
      extent.origin =
        holds && source.resumed_at ?
          units.seconds * (source.runs_backward ? leader.list.records.back() :
                                                  leader.list.records.front())
                            .time :
        source.runs_backward ? last :
                               first;
    else if (const auto date = parse_date(text, leader.list.calendar);
             date && units.epoch)
      extent.origin = *date - extent.epoch;
    else
      leader.reject("has no time " + in_quotes(text) + ": " +
                    leader.list.mention_span(source) + ". Set " +
                    source.mention("Start") +
                    " to a number in these units, or, if they have a reference "
                    "date, to a date such as 2000-01-31 06:00.");

    if (units.epoch)
      start = Date{extent.epoch + extent.origin, leader.list.calendar};
    extent.first =
      source.runs_backward ? extent.origin - last : first - extent.origin;
    extent.last =
      source.runs_backward ? extent.origin - first : last - extent.origin;
  }

  void
  DataClock::check_resumed(const RecordedVariable &leader,
                           const DataSource       &source,
                           const double            end_time,
                           const double            tolerance) const
  {
    const std::optional<DataTimes> &saved = source.saved_times;
    if (!saved || source.outside_time_span == GapRule::error)
      return;
    const bool repeats = source.outside_time_span == GapRule::repeat;
    if (extent.first >
          std::max(saved->first,
                   repeats ?
                     -HUGE_VAL :
                     std::min(source.resumed_at.value_or(0), saved->last)) +
            tolerance ||
        extent.last <
          std::min(saved->last, repeats ? HUGE_VAL : end_time) - tolerance)
      leader.reject("has lost records that the run began with and still "
                    "needs: " +
                    leader.list.mention_span(source) +
                    ". Put their files back, or start again without --resume.");
  }

  std::size_t
  DataClock::knot_before(const double time) const
  {
    return std::upper_bound(knots.begin() + 1, knots.end(), time + slack) -
           knots.begin() - 1;
  }

  std::size_t
  DataClock::entry_at(const std::size_t c, const double time) const
  {
    const std::vector<double> &times = timetables[c].times;
    return std::upper_bound(times.begin() + 1, times.end(), time) -
           times.begin() - 1;
  }

  std::optional<Date>
  DataClock::leading_date(const DataSource &source) const
  {
    return extent.first < extent.last || !source.start.empty() ? start :
                                                                 std::nullopt;
  }

  std::string
  DataClock::describe(const RecordList &list) const
  {
    const std::size_t n     = list.records.size();
    const auto        first = list.date_of(0), last = list.date_of(n - 1);
    return (n == 1 ? "1 record" : std::to_string(n) + " records") +
           (first ? (n == 1 ? " of " : " from ") + format_date(*first) : "") +
           (last && n > 1 ? " to " + format_date(*last) : "") +
           (list.is_divided             ? ", as sums over their intervals" :
            list.has_intervals && holds ? ", each held for its interval" :
                                          "") +
           (start && n > 1 ? "; t = 0 is " + format_date(*start) : "");
  }

  double
  DataClock::weight_of_next(const std::size_t knot, const double time) const
  {
    if (holds || knot + 1 == knots.size() || time <= knots[knot] + slack)
      return 0;
    return (time - knots[knot]) / (knots[knot + 1] - knots[knot]);
  }

  std::vector<std::pair<std::size_t, double>>
  DataClock::weighted_knots(const double time) const
  {
    const std::size_t knot   = knot_before(time);
    const double      weight = weight_of_next(knot, time);
    const double      factor = time < nonzero_from || time > nonzero_to ? 0 : 1;
    if (weight == 0)
      return {{knot, factor}};
    return {{knot, factor * (1 - weight)}, {knot + 1, factor * weight}};
  }
} // namespace Mimetic
