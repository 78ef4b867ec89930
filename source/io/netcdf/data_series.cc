#include "data_series.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    using NetcdfFiles = std::vector<std::shared_ptr<const NetcdfFile>>;

    /// A variable of that @p name, or else the only one in another case.
    const NetcdfVariable *
    find_variable(const NetcdfFile &file, const std::string &name)
    {
      std::vector<const NetcdfVariable *> alike;
      for (const NetcdfVariable &variable : file.variables)
        if (variable.name == name || "/" + variable.name == name)
          return &variable;
        else if (lower_case(variable.name) == lower_case(name))
          alike.push_back(&variable);
      return alike.size() == 1 ? alike[0] : nullptr;
    }

    /// The file of component @p c: its own, or the only one with its variable.
    const std::shared_ptr<const NetcdfFile> &
    find_file(const NetcdfFiles &files, const DataSource &source, std::size_t c)
    {
      const std::string &name = source.variables[c];
      const auto has_it = [&](const std::shared_ptr<const NetcdfFile> &file) {
        return find_variable(*file, name) != nullptr;
      };
      const auto n_found = std::count_if(files.begin(), files.end(), has_it);
      if (n_found == 1)
        return *std::find_if(files.begin(), files.end(), has_it);
      if (files.size() == source.variables.size() && has_it(files[c]) &&
          std::count(source.variables.begin(), source.variables.end(), name) >
            1)
        return files[c];

      std::vector<std::string> contents;
      for (const auto &file : files)
        {
          std::vector<std::string> names;
          for (const NetcdfVariable &variable : file->variables)
            if (names.size() < 40)
              names.push_back(in_quotes(variable.name));
          contents.push_back(file->path.string() + " has " +
                             (names.empty() ? "none" : join(names, ", ")));
        }
      throw everywhere(InputError(
        (n_found == 0 ? "No file has the variable " + in_quotes(name) + ": " :
                        "Several files have the variable " + in_quotes(name) +
                          ". Join its records in one file: ") +
        join(contents, "; ") + "."));
    }
  } // namespace

  DataSeries::DataSeries(const DataSource &source,
                         const DataDomain &domain,
                         const double      end_time)
    : source(source)
    , domain(domain)
    , first_time(-std::numeric_limits<double>::infinity())
    , last_time(std::numeric_limits<double>::infinity())
  {
    if (source.files.empty() || source.variables.empty())
      throw everywhere(
        InputError(source.section + " need a file and a variable."));
    NetcdfFiles files;
    for (const std::filesystem::path &path : source.files)
      files.push_back(std::make_shared<NetcdfFile>(path, domain.communicator));
    for (std::size_t c = 0; c < source.variables.size(); ++c)
      {
        const auto &file = find_file(files, source, c);
        variables.emplace_back(file,
                               *find_variable(*file, source.variables[c]),
                               source,
                               domain);
      }
    set_clock();

    for (std::size_t c = 0; c < variables.size(); ++c)
      if (source.outside_time_span == GapRule::error && times[c].size() > 1 &&
          (times[c].front() > tolerance ||
           times[c].back() < end_time - tolerance))
        variables[c].reject(
          "covers the times from " + format_number(times[c].front(), 9) +
          " to " + format_number(times[c].back(), 9) + ", but the run needs " +
          (end_time > 0 ? "0 to " + format_number(end_time, 9) : "0") + " (" +
          variables[c].time_span + "). Change the end time or " +
          variables[c].mention_key("Start") + ", choose one " +
          variables[c].mention_key("Record") + ", or set " +
          mention_gap_rules(source.section, "Outside the time span"));

    for (std::size_t c = 0; c < variables.size(); ++c)
      {
        const std::vector<double> &list = times[c];
        variables[c].expect_records(
          std::upper_bound(list.begin() + 1, list.end(), 0.) - list.begin() - 1,
          std::lower_bound(list.begin(), list.end() - 1, end_time) -
            list.begin());
      }
  }

  void
  DataSeries::set_clock()
  {
    times.assign(variables.size(), {0});
    const auto leader = std::find_if(variables.begin(),
                                     variables.end(),
                                     [](const GriddedVariable &variable) {
                                       return variable.times.size() > 1;
                                     });
    if (leader == variables.end())
      {
        knots = {0};
        return;
      }

    // First in seconds since the leader's epoch.
    const TimeUnits &units = leader->time_units;
    for (std::size_t c = 0; c < variables.size(); ++c)
      if (const GriddedVariable &variable = variables[c];
          variable.times.size() > 1)
        {
          const TimeUnits &own = variable.time_units;
          if (own.epoch.has_value() != units.epoch.has_value() ||
              (variable.calendar != leader->calendar &&
               std::max(variable.calendar, leader->calendar) >
                 Calendar::proleptic_gregorian))
            variable.reject("has times that cannot be compared with those of " +
                            leader->origin + ". Give both the same calendar, " +
                            "and a reference date to both or to neither.");
          times[c] = variable.times;
          for (double &time : times[c])
            time = time * own.seconds +
                   (own.epoch.value_or(0) - units.epoch.value_or(0));
          first_time = std::max(first_time, times[c].front());
          last_time  = std::min(last_time, times[c].back());
          tolerance =
            std::max(tolerance, 2e-7 * (times[c].back() - times[c].front()));
        }

    double origin = first_time;
    if (const auto number = parse_number(source.start))
      origin = *number * units.seconds;
    else if (const auto date = parse_date(source.start, leader->calendar);
             date && units.epoch)
      origin = *date - *units.epoch;
    else if (!source.start.empty())
      leader->reject("has no time " + in_quotes(source.start) + ": " +
                     leader->time_span + ". Set " +
                     leader->mention_key("Start") +
                     " to a number in these units, or, if they have a " +
                     "reference date, to a date such as 2000-01-31 06:00.");

    first_time -= origin;
    last_time -= origin;
    for (std::vector<double> &list : times)
      if (list.size() > 1)
        for (double &time : list)
          knots.push_back(time -= origin);
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  }

  bool
  DataSeries::vanishes_at(const double time) const
  {
    return source.outside_time_span == GapRule::zero &&
           (time < first_time - tolerance || time > last_time + tolerance);
  }

  Snapshot::Component
  DataSeries::component_at(const std::size_t c, const double time) const
  {
    const GriddedVariable     &variable = variables[c];
    const std::vector<double> &list     = times[c];

    struct Record
    {
      std::size_t index;
      GridValues  grid;
    };
    // The first usable record from an index on, in one direction.
    const auto search = [&](std::ptrdiff_t index,
                            const int      step) -> std::optional<Record> {
      for (; index >= 0 && index < std::ptrdiff_t(list.size()); index += step)
        {
          GridValues grid = variable.read(index);
          if (source.fill_values == GapRule::nearest)
            {
              if (grid.is_all_missing())
                continue;
              grid.fill_from_neighbors();
            }
          else if (source.fill_values == GapRule::zero)
            for (double &value : grid.values)
              value = std::isnan(value) ? 0 : value;
          return Record{std::size_t(index), std::move(grid)};
        }
      return {};
    };

    const std::ptrdiff_t next =
      std::upper_bound(list.begin(), list.end(), time) - list.begin();
    std::optional<Record> before = search(next - 1, -1), after;
    if (!before || list[before->index] < time)
      after = search(next, 1);
    if (!before)
      before.swap(after);
    if (!before)
      variable.reject("has nothing but fill values. Choose another variable, "
                      "record or level.");

    Snapshot::Component result{std::move(before->grid),
                               variable.origin,
                               variable.mention_record(before->index)};
    if (after)
      {
        const double weight = (time - list[before->index]) /
                              (list[after->index] - list[before->index]);
        std::vector<double> &values = result.grid.values;
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] += weight * (after->grid.values[i] - values[i]);
        result.records += " or " + variable.mention_record(after->index);
      }
    if (domain.on_sphere)
      result.grid.add_pole_rows(variables.size() == 2);
    return result;
  }

  std::shared_ptr<const Snapshot>
  DataSeries::at(const double time) const
  {
    auto snapshot = std::make_shared<Snapshot>(
      Snapshot{{}, domain, source.outside_grid, source.section});
    for (std::size_t c = 0; c < variables.size(); ++c)
      {
        snapshot->components.push_back(component_at(c, time));
        if (std::vector<double> &values = snapshot->components[c].grid.values;
            vanishes_at(time))
          values.assign(values.size(), 0);
      }
    return snapshot;
  }
} // namespace Mimetic
