#include "record_list.h"

#include <algorithm>

#include "axis_roles.h"
#include "base/text.h"
#include "units.h"
#include "variable_layout.h"

namespace Mimetic
{
  namespace
  {
    /// A time without a dimension, as xarray leaves it after choosing a record.
    const NetcdfVariable *
    find_scalar_time(const NetcdfFile &file)
    {
      const NetcdfVariable *best = nullptr;
      for (const NetcdfVariable &candidate : file.variables)
        if (candidate.values.size() == 1 &&
            role_of_name(candidate.name) == AxisRole::time &&
            (best == nullptr || candidate.name == "valid_time"))
          best = &candidate;
      return best;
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
    for (std::size_t d = 0; d < variable.dimensions.size(); ++d)
      if (d != time_dimension &&
          !are_alike(read_coordinates(file, variable, d),
                     read_coordinates(*first_file, *first_variable, d)))
        refuse("coordinates along " + in_quotes(variable.dimensions[d].name));

    // A corner tells two parts of one curvilinear grid apart.
    for (const std::string &name : split(variable.text("coordinates"), ' '))
      if (const NetcdfVariable *table = file.find(name),
          *first                      = first_file->find(name);
          table != nullptr && first != nullptr &&
          table->dimensions.size() == 2 && first->dimensions.size() == 2 &&
          !are_alike(table->first_angle, first->first_angle))
        refuse("coordinates " + in_quotes(name));
  }

  void
  RecordList::add(const std::shared_ptr<const NetcdfFile> &file,
                  const NetcdfVariable                    &variable,
                  const DataSource                        &source)
  {
    const std::vector<AxisRole> roles =
      find_axis_roles(*file, variable, source);
    const std::size_t d =
      std::find(roles.begin(), roles.end(), AxisRole::time) - roles.begin();
    const bool            has_axis = d < roles.size();
    const NetcdfVariable *found =
      has_axis ?
        find_coordinates(*file, variable, variable.dimensions[d].name) :
        find_scalar_time(*file);
    const NetcdfVariable &coordinates =
      found != nullptr ? *found : NetcdfVariable();
    std::vector<double> times = has_axis ?
                                  read_coordinates(*file, variable, d) :
                                found != nullptr ? found->values :
                                                   std::vector{0.};

    const std::string text =
      source.time_units.empty() ? units_of(coordinates) : source.time_units;
    const std::optional<Calendar> own_calendar =
      parse_calendar(coordinates.text("calendar"));
    const std::optional<TimeUnits> units =
      parse_time_units(text, own_calendar.value_or(calendar));
    if (parts.empty())
      {
        first_file     = file;
        first_variable = &variable;
        time_name  = has_axis ? variable.dimensions[d].name : coordinates.name;
        time_units = units.value_or(TimeUnits());
        time_units_text = text;
        calendar        = own_calendar.value_or(calendar);
      }
    else
      check_grid(*file, variable, d);

    if (!own_calendar)
      complaint = "has the calendar " +
                  in_quotes(coordinates.text("calendar")) +
                  ", which the CF conventions do not define.";
    else if (!units || (found == nullptr && (text.empty() || !parts.empty())))
      complaint =
        "has several records, and their times in seconds are not known: " +
        in_quotes(time_name) + " in " + file->path.string() +
        (text.empty() ? " has no units" : " is in " + in_quotes(text)) +
        ". Choose one in " + source.mention("Record") + ", from 0, or set " +
        source.mention("Time units") +
        " to units such as \"hours\" or \"days since 2000-01-01\".";
    else if (units->epoch.has_value() != time_units.epoch.has_value() ||
             !are_comparable(*own_calendar, calendar))
      complaint = "has times in " + file->path.string() +
                  " that cannot be compared with those in " +
                  first_file->path.string() +
                  ". Give both the same calendar, and a reference date to both "
                  "or to neither.";
    else if (text != time_units_text)
      for (double &time : times)
        time = (time * units->seconds +
                (units->epoch.value_or(0) - time_units.epoch.value_or(0))) /
               time_units.seconds;

    const bool descends =
      !source.record && times.size() > 1 && make_ascending(times, time_name);
    for (std::size_t i = 0; i < times.size(); ++i)
      records.push_back(
        {times[i], parts.size(), descends ? times.size() - 1 - i : i});
    parts.push_back({file->without_header(), variable});
  }

  void
  RecordList::merge_files(const DataSource &source)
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

    std::vector<double> steps(records.size() - 1);
    for (std::size_t i = 0; i < steps.size(); ++i)
      steps[i] = records[i + 1].time - records[i].time;
    for (std::size_t i = 0; i < steps.size() && steps.size() > 1; ++i)
      if (records[i].part != records[i + 1].part &&
          steps[i] > 1.9 * std::max(i > 0 ? steps[i - 1] : 0,
                                    i + 1 < steps.size() ? steps[i + 1] : 0))
        source.voice.warn("A file may be missing between " +
                          parts[records[i].part].file.path.string() + " and " +
                          parts[records[i + 1].part].file.path.string() +
                          ": their records are further apart than those around "
                          "them. The gap is interpolated.");
  }

  void
  RecordList::finish(const DataSource &source)
  {
    if (source.record && *source.record >= records.size())
      throw VariableFault(
        time_name.empty() ?
          "has no time axis among " + list_dimensions(*first_variable) +
            ". Clear " + source.mention("Record") + ", or name the axis in " +
            source.mention("Axes") + "." :
          "has the records 0 to " + std::to_string(records.size() - 1) +
            ". Choose one of them in " + source.mention("Record") + ".");
    if (source.record)
      records = {records[*source.record]};
    if (records.size() > 1 && !complaint.empty())
      throw VariableFault(complaint);
    if (records.size() > 1 && parts.size() > 1)
      merge_files(source);
  }

  std::string
  RecordList::mention(const std::size_t record) const
  {
    if (time_name.empty())
      return "";
    const auto [time, part, index] = records[record];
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
