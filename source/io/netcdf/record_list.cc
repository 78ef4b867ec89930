#include "record_list.h"

#include <algorithm>
#include <cmath>

#include "axis_points.h"
#include "axis_roles.h"
#include "base/text.h"
#include "geolocation.h"
#include "map_projection.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    /// Whether a number has the digits of a date, such as 20200131, with or
    /// without its day and hour.
    bool
    looks_like_date(const double number)
    {
      const std::string digits =
        number > 0 && number < 1e14 ? std::to_string(long(number)) : "";
      const auto part = [&](const std::size_t first, const std::size_t n) {
        return first < digits.size() ? std::stoi(digits.substr(first, n)) : 1;
      };
      return digits.size() >= 6 && digits.size() % 2 == 0 &&
             part(0, 4) >= 1800 && part(0, 4) <= 2300 && part(4, 2) >= 1 &&
             part(4, 2) <= 12 && part(6, 2) >= 1 && part(6, 2) <= 31 &&
             part(8, 2) <= 24;
    }

    /// Whether two coordinates agree, but for rounding to single precision.
    bool
    are_alike(const std::vector<double> &a, const std::vector<double> &b)
    {
      return std::equal(a.begin(),
                        a.end(),
                        b.begin(),
                        b.end(),
                        [](const double x, const double y) {
                          return !(std::abs(x - y) > 2e-7 * std::abs(x));
                        });
    }
  } // namespace

  void
  RecordList::check_grid(const NetcdfFile                &file,
                         const NetcdfVariable            &variable,
                         const std::optional<std::size_t> time_dimension) const
  {
    const auto refuse = [&](const std::string &what) {
      throw VariableFault(
        "has other " + what + " than in " + first_file->path.string() +
        ". The files of a series have to agree in all but their times.");
    };
    if (units_of(variable) != units_of(*first_variable))
      refuse("units");
    if (list_dimensions(variable) != list_dimensions(*first_variable))
      refuse("dimensions");
    // Each file may hold the steps of another forecast.
    const auto is_time_term = [&](const std::size_t d) {
      const NetcdfVariable *coordinates =
        find_coordinates(file, variable, variable.dimensions[d].name);
      return variable.dimensions[d].length == 1 && coordinates != nullptr &&
             (is_forecast_period(*coordinates) ||
              units_of(*coordinates).find(" since ") != std::string::npos);
    };
    for (std::size_t d = 0; d < variable.dimensions.size(); ++d)
      if (d != time_dimension && !is_time_term(d) &&
          !are_alike(read_coordinates(file, variable, d),
                     read_coordinates(*first_file, *first_variable, d)))
        refuse("coordinates along " + in_quotes(variable.dimensions[d].name));

    if (const NetcdfVariable *mapping = find_grid_mapping(file, variable),
        *first = find_grid_mapping(*first_file, *first_variable);
        mapping != nullptr && first != nullptr)
      for (const auto &[name, attribute] : first->attributes)
        if (mapping->attributes.count(name) > 0 &&
            !are_alike(mapping->numbers(name), first->numbers(name)))
          refuse("numbers in its grid mapping");
  }

  void
  RecordList::add(const std::shared_ptr<const NetcdfFile> &file,
                  const NetcdfVariable                    &variable,
                  const DataSource                        &source)
  {
    const std::vector<AxisRole> roles =
      find_axis_roles(*file, variable, source);
    std::optional<std::size_t> d;
    if (const auto found =
          std::find(roles.begin(), roles.end(), AxisRole::time);
        found != roles.end())
      d = found - roles.begin();
    const TimeCoordinate own(*file, variable, d, source);

    const std::optional<Calendar>  own_calendar = parse_calendar(own.calendar);
    const std::optional<TimeUnits> own_units =
      parse_time_units(own.units, own_calendar.value_or(calendar));
    if (parts.empty())
      {
        first_file      = file;
        first_variable  = &variable;
        time_name       = own.name;
        time_units      = own_units.value_or(TimeUnits());
        time_units_text = own.units;
        calendar        = own_calendar.value_or(calendar);
        method          = own.method;
        has_intervals   = !own.intervals.empty();
      }
    else
      check_grid(*file, variable, d);

    TimeUnits from = time_units;
    if (!own_calendar)
      complaint = "has the calendar " + in_quotes(own.calendar) +
                  ", which the CF conventions do not define. Give one of "
                  "theirs in " +
                  source.mention("Attributes") + ", like " +
                  in_quotes(own.name + ":calendar = noleap") + ".";
    else if (!own_units ||
             (!own.has_values && (own.units.empty() || !parts.empty())))
      complaint =
        "has several records, and their times in seconds are not known: " +
        in_quotes(time_name) + " in " + file->path.string() +
        (own.units.empty() ? " has no units" :
                             " is in " + in_quotes(own.units)) +
        ". Choose one in " + source.mention("Record") + ", from 0, or set " +
        source.mention("Time units") +
        " to units such as \"hours\" or \"days since 2000-01-01\".";
    else if (own_units->epoch.has_value() != time_units.epoch.has_value() ||
             !are_comparable(*own_calendar, calendar) ||
             own.intervals.empty() == has_intervals ||
             (has_intervals && own.method != method))
      complaint = "has times in " + file->path.string() +
                  " that cannot be compared with those in " +
                  first_file->path.string() + ". In " +
                  source.mention("Attributes") +
                  ", give both the same calendar and cell_methods, and a "
                  "reference date to both or to neither.";
    else
      from = *own_units;
    const auto converted = [&](const double time) {
      return own.units == time_units_text ?
               time :
               (time * from.seconds +
                (from.epoch.value_or(0) - time_units.epoch.value_or(0))) /
                 time_units.seconds;
    };

    std::vector<double> sorted = own.times;
    const bool          descends =
      !source.record && sorted.size() > 1 && make_ascending(sorted, time_name);
    const auto marks = grid_marks(file, variable, d);
    if (first_marks.empty() && !marks.empty())
      first_marks = marks[0];
    for (std::size_t k = 0; k < sorted.size(); ++k)
      {
        const std::size_t i    = descends ? sorted.size() - 1 - k : k;
        const double      time = converted(own.times[i]);
        records.push_back(
          {time,
           parts.size(),
           i,
           own.intervals.empty() ? time : converted(own.intervals[i][0]),
           own.intervals.empty() ? time : converted(own.intervals[i][1]),
           !marks.empty() &&
             !are_alike(marks[std::min(i, marks.size() - 1)], first_marks)});
      }
    parts.push_back({file->without_header(), variable});
  }

  void
  RecordList::merge_files()
  {
    // Files have to follow each other. A restarted model repeats one record.
    std::vector<std::pair<double, double>> spans(parts.size(),
                                                 {HUGE_VAL, -HUGE_VAL});
    for (const Record &record : records)
      {
        if (!std::isfinite(record.time))
          throw VariableFault("has no time in " +
                              parts[record.part].file.path.string() + ".");
        spans[record.part] = {std::min(spans[record.part].first, record.time),
                              std::max(spans[record.part].second, record.time)};
      }
    std::stable_sort(records.begin(),
                     records.end(),
                     [&](const Record &a, const Record &b) {
                       return spans[a.part] < spans[b.part];
                     });
    std::vector<Record> merged;
    for (const Record &record : records)
      if (merged.empty() || record.time > merged.back().time)
        merged.push_back(record);
      else if (record.time < merged.back().time ||
               spans[record.part] == spans[merged.back().part])
        throw VariableFault("has the time " + format_number(record.time, 12) +
                            " in " + parts[record.part].file.path.string() +
                            ", which " +
                            parts[merged.back().part].file.path.string() +
                            " covers too. Several files have the variable, so "
                            "list one for each span of time.");
    records = std::move(merged);
  }

  void
  RecordList::check_bare_times(const DataSource &source,
                               const DataDomain &domain) const
  {
    const bool are_dates =
      std::all_of(records.begin(), records.end(), [](const Record &record) {
        return looks_like_date(record.time);
      });
    if (are_dates || domain.is_planet())
      throw VariableFault(
        "has several records, and " + in_quotes(time_name) + " has no units" +
        (are_dates ?
           ". Its values, such as " + format_number(records[0].time, 15) +
             ", look like dates" :
           "") +
        ". Choose one in " + source.mention("Record") + ", from 0, or set " +
        source.mention("Time units") + " to units such as " +
        (are_dates ? "\"day as %Y%m%d.%f\" or \"seconds\"." :
                     "\"hours\" or \"days since 2000-01-01\"."));
  }

  void
  RecordList::settle_intervals(const DataSource &source)
  {
    has_intervals =
      has_intervals && complaint.empty() &&
      std::any_of(records.begin(), records.end(), [](const Record &record) {
        return record.from < record.to;
      });
    for (std::size_t i = 0; i < records.size(); ++i)
      if (Record &record = records[i]; !has_intervals)
        record.from = record.to = record.time;
      else if (!(record.to - record.from < 1e100))
        throw VariableFault("has no time bounds in " + mention(i) + ".");

    units = units_of(*first_variable);
    if (method != TimeCoordinate::Method::sum || !source.is_rate ||
        are_for_each_time(units) || (!has_intervals && source.scale))
      return;
    if (!has_intervals)
      throw VariableFault(
        "is a sum over time, and has no time bounds that say for how long. "
        "Give the factor to an amount for each second in " +
        source.mention("Scale") + ".");
    is_divided = true;
    if (!units.empty())
      units = "(" + units + ")/s";
  }

  void
  RecordList::finish(const DataSource &source, const DataDomain &domain)
  {
    if (source.record && *source.record >= records.size())
      throw VariableFault(
        time_name.empty() ?
          "has no time axis among " + list_dimensions(*first_variable) +
            ". Clear " + source.mention("Record") + ", or name the axis in " +
            source.mention("Axes") + "." :
          "has the records 0 to " + std::to_string(records.size() - 1) +
            ". Choose one of them in " + source.mention("Record") + ".");
    const auto moved =
      std::find_if(records.begin(), records.end(), [](const Record &record) {
        return record.has_moved;
      });
    const bool moves = moved != records.end();
    // The grid is read from the first file.
    if (moves && (!source.record || (records[*source.record].part > 0 &&
                                     records[*source.record].has_moved)))
      throw VariableFault(
        "lies on a grid that moves: its coordinates in " +
        (time_name.empty() ? parts[moved->part].file.path.string() :
                             mention(moved - records.begin())) +
        " are not those of the first. Interpolate the records to one grid, or "
        "name one file and choose one " +
        source.mention("Record") + ".");

    if (!source.record && records.size() > 1)
      {
        if (!complaint.empty())
          throw VariableFault(complaint);
        if (time_units_text.empty())
          check_bare_times(source, domain);
        if (parts.size() > 1)
          merge_files();
      }
    const std::size_t n = std::min<std::size_t>(records.size(), 12);
    for (std::size_t k = 0; k < n; ++k)
      samples.push_back(
        records[k * (records.size() - 1) / std::max<std::size_t>(n - 1, 1)]);
    if (source.record)
      records = {records[*source.record]};
    if (moves)
      samples = records;
    settle_intervals(source);
  }

  std::string
  RecordList::mention(const std::size_t record) const
  {
    if (time_name.empty())
      return "";
    const double      time  = records[record].time;
    const std::size_t part  = records[record].part,
                      index = records[record].index;
    return "record " + std::to_string(index) + " (" + in_quotes(time_name) +
           " = " + format_number(time, 12) + ")" +
           (parts.size() > 1 ? " of " + parts[part].file.path.string() : "");
  }

  std::optional<Date>
  RecordList::date_of(const std::size_t record) const
  {
    if (!complaint.empty() || !time_units.epoch ||
        !std::isfinite(records[record].time))
      return {};
    return Date{*time_units.epoch + records[record].time * time_units.seconds,
                calendar};
  }

  std::string
  RecordList::mention_span(const DataSource &source) const
  {
    const auto first = date_of(0), last = date_of(records.size() - 1);
    return in_quotes(time_name) + " runs from " +
           format_number(records.front().time, 12) + " to " +
           format_number(records.back().time, 12) +
           (time_units_text.empty() ?
              " without units; give them in " + source.mention("Time units") :
              " in " + in_quotes(time_units_text)) +
           (first && last ?
              ", or " + format_date(*first) + " to " + format_date(*last) :
              "");
  }
} // namespace Mimetic
