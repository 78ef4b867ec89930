#include "schedule.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace Mimetic
{
  Schedule::Schedule(const RecordedVariable &variable,
                     const DataSource       &source,
                     const double            epoch)
    : variable(variable)
    , source(source)
  {
    const RecordList &list = variable.list;
    const double      unit = list.time_units.seconds,
                 shift     = list.time_units.epoch.value_or(0) - epoch;
    for (std::size_t i = 0; i < list.records.size(); ++i)
      // Some models put their initial state before the first mean.
      if (const RecordList::Record &record = list.records[i];
          !list.has_intervals || record.from < record.to)
        slots.push_back(
          {record.from * unit + shift, record.to * unit + shift, i});
    tolerance = 2e-7 * (last() - first());
    if (list.has_intervals)
      join_intervals();
  }

  void
  Schedule::join_intervals()
  {
    const bool repeats = source.outside_time_span == GapRule::repeat;
    // Many files end a day at 23:00, or a month as its last day begins.
    const double share =
      source.outside_time_span == GapRule::zero ? 1e-4 : 0.05;
    for (std::size_t i = 0; i + (repeats ? 0 : 1) < slots.size(); ++i)
      {
        const bool   is_last = i + 1 == slots.size();
        const double next =
                       is_last ? first() + source.period : slots[i + 1].from,
                     gap = (next - slots[i].to) / (slots[i].to - slots[i].from);
        if (gap >= -1e-4 && gap <= share)
          slots[i].to = next;
        else if (gap < 0 && !is_last)
          variable.reject(
            "has time bounds that overlap, in " +
            variable.list.mention(slots[i].record) + " and " +
            variable.list.mention(slots[i + 1].record) +
            ". Take the differences of sums that accumulate. To interpolate "
            "between running means, set " +
            source.mention("Attributes") + " to " +
            in_quotes(variable.list.first_variable->name + ":cell_methods =") +
            ".");
      }
  }

  void
  Schedule::repeat(const double end_time)
  {
    const double period = source.period, span = last() - first();
    const bool   are_instants = !variable.list.has_intervals;
    if (period < span - tolerance)
      variable.reject(
        "has records that span " + format_number(span, 9) +
        ". To repeat them, set " + source.mention("Period") +
        " to at least that" +
        (are_instants ?
           "; at their mean spacing it is " +
             format_number(span * slots.size() / (slots.size() - 1), 9) :
           "") +
        ".");
    // A last record one period after the first stands for the same time.
    const std::size_t n =
      slots.size() - (are_instants && period < span + tolerance ? 1 : 0);
    if (end_time / period * n > 1e7)
      variable.reject("would repeat for more than 1e7 records. Check " +
                      source.mention("Period") + " and the end time.");

    const double            shift = period * std::ceil(first() / period);
    const std::vector<Slot> once  = std::exchange(slots, {});
    for (std::size_t i = 0; slots.size() < 2 || last() < end_time; ++i)
      {
        const std::size_t turns = i / n;
        const Slot       &slot  = once[i % n];
        slots.push_back({slot.from - shift + turns * period,
                         slot.to - shift + turns * period,
                         slot.record});
      }
  }

  bool
  Schedule::needs_gap(const std::size_t i, const double end_time) const
  {
    return slots[i + 1].from > source.resumed_at.value_or(0) + tolerance &&
           slots[i].to < end_time - tolerance;
  }

  void
  Schedule::reject_gap(const std::size_t i, const std::string &remedy) const
  {
    variable.reject("has no data for the " +
                    format_number(slots[i + 1].from - slots[i].to, 9) +
                    " s between " + variable.list.mention(slots[i].record) +
                    " and " + variable.list.mention(slots[i + 1].record) +
                    ". If a file is missing, add it. To bridge the gap, set " +
                    source.mention("Longest gap") + " to at least its length" +
                    remedy);
  }

  void
  Schedule::check_spacing(const double end_time) const
  {
    const auto step = [&](const std::size_t i) {
      return i < slots.size() - 1 ? slots[i + 1].from - slots[i].from : 0;
    };
    const auto part = [&](const std::size_t i) {
      return variable.list.records[slots[i].record].part;
    };
    for (std::size_t i = 0; i + 1 < slots.size(); ++i)
      if ((source.outside_time_span == GapRule::repeat ||
           needs_gap(i, end_time)) &&
          (source.longest_gap ?
             step(i) > *source.longest_gap + tolerance :
             slots.size() > 2 && part(i) != part(i + 1) &&
               step(i) > 1.9 * std::max(i > 0 ? step(i - 1) : 0, step(i + 1))))
        reject_gap(i, ".");
  }

  DataClock::Timetable
  Schedule::table_of_intervals(const double end_time, const double margin) const
  {
    DataClock::Timetable table{{}, {}, {}};
    const auto           add =
      [&](const double time, const Slot &slot, const bool is_on) {
        // Rounding must not bring in the record before or after the run.
        const double length = slot.to - slot.from, noise = 1e-9 * length;
        if (time <= noise)
          table = {{}, {}, {}};
        else if (time >= end_time - noise && !table.times.empty())
          return;
        table.times.push_back(time <= noise ? 0 : time);
        table.records.push_back(slot.record);
        table.factors.push_back(!is_on                   ? 0 :
                                variable.list.is_divided ? 1 / length :
                                                           1);
      };

    const bool is_zero = source.outside_time_span == GapRule::zero;
    add(0, slots.front(), !is_zero);
    for (std::size_t i = 0; i < slots.size(); ++i)
      {
        double       from = slots[i].from;
        const double gap  = i > 0 ? from - slots[i - 1].to : 0;
        if (gap > 1e-6 * (slots[i].to - from))
          {
            const bool is_bridged =
              gap <= source.longest_gap.value_or(0) + tolerance;
            if (is_zero && !(source.longest_gap && is_bridged))
              add(slots[i - 1].to, slots[i - 1], false);
            else if (is_bridged || source.outside_time_span == GapRule::nearest)
              from -= gap / 2;
            else if (needs_gap(i - 1, end_time))
              reject_gap(i - 1,
                         ", or set " + source.mention("Outside the time span") +
                           " to nearest or zero.");
          }
        if (i > 0 || is_zero)
          add(from, slots[i], true);
      }
    if (is_zero && last() < end_time - margin)
      add(last(), slots.back(), false);
    return table;
  }

  DataClock::Timetable
  Schedule::timetable(const double origin,
                      const double end_time,
                      const double margin)
  {
    const double sign = source.runs_backward ? -1 : 1;
    for (Slot &slot : slots)
      slot = source.runs_backward ?
               Slot{origin - slot.to, origin - slot.from, slot.record} :
               Slot{slot.from - origin, slot.to - origin, slot.record};
    if (source.runs_backward)
      std::reverse(slots.begin(), slots.end());

    if (source.must_repeat && source.outside_time_span != GapRule::repeat)
      variable.reject("changes in time, but Time/Solve for needs data that are "
                      "periodic. For a climatology, set " +
                      source.mention("Outside the time span") +
                      " to repeat. Or choose one " + source.mention("Record") +
                      ".");
    if (source.must_repeat &&
        std::abs(std::remainder(end_time, source.period)) > 1e-9 * end_time)
      variable.reject("repeats after " + format_number(source.period, 10) +
                      ", so it is not periodic with Time/End time = " +
                      format_number(end_time, 10) +
                      ". Make that a multiple of " + source.mention("Period") +
                      ".");
    if (const double begin = source.resumed_at.value_or(0);
        source.outside_time_span == GapRule::error &&
        (first() > begin + margin || last() < end_time - margin))
      variable.reject(
        "covers the times from " + format_number(sign * first() + 0., 9) +
        " to " + format_number(sign * last() + 0., 9) + ", but the run needs " +
        format_number(sign * begin + 0., 9) +
        (end_time > begin ? " to " + format_number(sign * end_time, 9) : "") +
        " (" + variable.list.mention_span(source) +
        (source.default_start && source.start.empty() ?
           "; the run starts at " + format_date(*source.default_start) :
           "") +
        "). Change the end time or " + source.mention("Start") +
        ", choose one " + source.mention("Record") + ", or set " +
        mention_gap_rules(source, "Outside the time span"));
    if (!variable.list.has_intervals)
      check_spacing(end_time);
    if (source.outside_time_span == GapRule::repeat)
      repeat(end_time);
    if (variable.list.has_intervals)
      return table_of_intervals(end_time, margin);

    DataClock::Timetable table{{}, {}, std::vector<double>(slots.size(), 1)};
    for (const Slot &slot : slots)
      {
        table.times.push_back(slot.from);
        table.records.push_back(slot.record);
      }
    return table;
  }
} // namespace Mimetic
