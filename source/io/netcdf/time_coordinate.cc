#include "time_coordinate.h"

#include <algorithm>
#include <cmath>

#include "axis_roles.h"
#include "base/text.h"
#include "levels.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    using Intervals = std::vector<std::array<double, 2>>;

    bool
    is_dated(const NetcdfVariable &coordinates)
    {
      return lower_case(units_of(coordinates)).find(" since ") !=
             std::string::npos;
    }

    bool
    is_reference_time(const NetcdfVariable &coordinates)
    {
      return coordinates.text("standard_name") == "forecast_reference_time" ||
             name_key(coordinates.short_name()) == "forecastreferencetime";
    }

    bool
    is_valid_time(const NetcdfVariable &coordinates)
    {
      return is_dated(coordinates) && !is_reference_time(coordinates) &&
             (coordinates.text("standard_name") == "time" ||
              coordinates.short_name() == "valid_time");
    }

    /// The variable along a @p dimension, or with a single value if that is
    /// empty, that says best when the records are valid.
    const NetcdfVariable *
    find_times(const NetcdfFile     &file,
               const NetcdfVariable &variable,
               const std::string    &dimension)
    {
      const auto fits = [&](const NetcdfVariable &candidate) {
        return &candidate != &variable &&
               (dimension.empty() ?
                  candidate.values.size() == 1 :
                  candidate.dimensions.size() == 1 &&
                    candidate.dimensions[0].name == dimension);
      };
      const NetcdfVariable *best =
        dimension.empty() ? nullptr :
                            find_coordinates(file, variable, dimension);
      for (const NetcdfVariable &candidate : file.variables)
        if (best == nullptr && dimension.empty() && fits(candidate) &&
            role_of_name(candidate.name) == AxisRole::time)
          best = &candidate;
      if (best != nullptr && is_dated(*best) && !is_reference_time(*best) &&
          !dimension.empty())
        return best;

      for (const NetcdfVariable &candidate : file.variables)
        if (fits(candidate) && is_valid_time(candidate) &&
            (best == nullptr || !is_valid_time(*best) ||
             candidate.short_name() == "valid_time"))
          best = &candidate;
      return best;
    }

    /// The other term of "reference time + period", if @p own is one of them.
    const NetcdfVariable *
    find_forecast_term(const NetcdfFile     &file,
                       const NetcdfVariable &variable,
                       const NetcdfVariable &own)
    {
      for (const NetcdfVariable &other : file.variables)
        if (((is_reference_time(own) && is_forecast_period(other)) ||
             (is_forecast_period(own) && is_reference_time(other))) &&
            (other.values.size() == 1 ||
             (other.dimensions.size() == 1 &&
              std::any_of(variable.dimensions.begin(),
                          variable.dimensions.end(),
                          [&](const NetcdfVariable::Dimension &dimension) {
                            return dimension.name == other.dimensions[0].name;
                          }))))
          return &other;
      return nullptr;
    }

    /// The values of such a @p term for @p n records along a @p dimension.
    std::vector<double>
    read_forecast_term(const NetcdfFile     &file,
                       const NetcdfVariable &variable,
                       const NetcdfVariable &term,
                       const std::string    &dimension,
                       const std::size_t     n,
                       const DataSource     &source)
    {
      std::vector<double> values = file.read_vector(term);
      double              chosen = values[0];
      if (values.size() > 1 && term.dimensions[0].name != dimension)
        chosen = values.at(
          chosen_level(file, variable, term.dimensions[0].name, source));
      else if (values.size() == n)
        return values;
      values.assign(n, chosen);
      return values;
    }

    /// The first method that `cell_methods` give for any of these @p names.
    TimeCoordinate::Method
    method_along(const NetcdfVariable           &variable,
                 const std::vector<std::string> &names)
    {
      std::string words;
      int         depth = 0;
      for (const char c : variable.text("cell_methods"))
        if (c == '(' || c == ')')
          depth += c == '(' ? 1 : -1;
        else if (depth == 0)
          words += c == ':' ? ": " : std::string(1, c);

      bool is_named = false;
      for (const std::string &word : split(lower_case(words), ' '))
        if (!word.empty() && word.back() == ':')
          for (const std::string &name : names)
            is_named |= word == lower_case(name) + ':';
        else if (!word.empty() && is_named)
          return word == "mean" || word == "average" ?
                   TimeCoordinate::Method::mean :
                 word == "sum" ? TimeCoordinate::Method::sum :
                                 TimeCoordinate::Method::point;
      return TimeCoordinate::Method::point;
    }

    /// The bounds of @p n times, in their units. Empty if the file has none.
    Intervals
    read_intervals(const NetcdfFile     &file,
                   const NetcdfVariable &times,
                   const std::size_t     n,
                   const Calendar        calendar)
    {
      const NetcdfVariable *bounds = nullptr;
      for (const char *attribute : {"bounds", "climatology"})
        if (bounds == nullptr && !times.text(attribute).empty())
          bounds = file.find(times.name.substr(0, times.name.rfind('/') + 1) +
                             times.text(attribute));
      if (bounds == nullptr)
        return {};
      NetcdfBlock block;
      double      size = 1;
      for (const NetcdfVariable::Dimension &dimension : bounds->dimensions)
        {
          block.start.push_back(0);
          block.count.push_back(dimension.length);
          size *= dimension.length;
        }
      if (size != 2. * n)
        throw VariableFault("has the time bounds " + in_quotes(bounds->name) +
                            ", which are not two for each record.");
      std::vector<double> values = file.read(*bounds, {block});

      const auto own    = parse_time_units(units_of(*bounds), calendar),
                 wanted = parse_time_units(units_of(times), calendar);
      if (own && wanted && own->epoch && wanted->epoch &&
          units_of(*bounds) != units_of(times))
        for (double &value : values)
          value = (value * own->seconds + (*own->epoch - *wanted->epoch)) /
                  wanted->seconds;

      const bool is_transposed =
        n > 1 && bounds->dimensions.back().name == times.dimensions[0].name;
      Intervals intervals(n);
      for (std::size_t i = 0; i < n; ++i)
        {
          intervals[i] = {values[is_transposed ? i : 2 * i],
                          values[is_transposed ? n + i : 2 * i + 1]};
          if (intervals[i][1] < intervals[i][0])
            std::swap(intervals[i][0], intervals[i][1]);
        }
      return intervals;
    }

    /**
     * The bounds of a climatology reach from its first year or day to its last.
     * This leaves the part of the year or day around each record's time.
     */
    void
    fold_intervals(TimeCoordinate  &result,
                   const TimeUnits &units,
                   const Calendar   calendar,
                   const bool       is_daily)
    {
      const double epoch = units.epoch.value_or(0), day = 86400;
      const auto   last_like = [&](const double instant, const double limit) {
        return is_daily ? instant + day * std::floor((limit - instant) / day) :
                            last_anniversary({instant, calendar}, limit);
      };
      for (std::size_t i = 0; i < result.times.size(); ++i)
        {
          auto &[lower, upper] = result.intervals[i];
          const double from =
            last_like(epoch + lower * units.seconds,
                      epoch + result.times[i] * units.seconds);
          double to = last_like(epoch + upper * units.seconds,
                                from + (is_daily ? 1 : 366) * day);
          if (const double earlier = last_like(to, to - 1); earlier > from)
            to = earlier;
          lower = (from - epoch) / units.seconds;
          upper = (to - epoch) / units.seconds;
        }
    }

    /// The days since 1970 of a date such as 20200131.5, or NaN.
    double
    days_of_digits(const double digits, const Calendar calendar)
    {
      const long date = digits > 0 && digits < 1e10 ? long(digits) : 0;
      return parse_date(std::to_string(date / 10000) + '-' +
                          std::to_string(date / 100 % 100) + '-' +
                          std::to_string(date % 100),
                        calendar)
                 .value_or(NAN) /
               86400 +
             (digits - date);
    }
  } // namespace

  bool
  is_forecast_period(const NetcdfVariable &coordinates)
  {
    const std::string name = name_key(coordinates.short_name());
    return coordinates.text("standard_name") == "forecast_period" ||
           ((name == "forecastperiod" || name == "leadtime" ||
             name == "step") &&
            conversion_factor(units_of(coordinates), "s"));
  }

  TimeCoordinate::TimeCoordinate(const NetcdfFile                &file,
                                 const NetcdfVariable            &variable,
                                 const std::optional<std::size_t> dimension,
                                 const DataSource                &source)
    : units(source.time_units)
  {
    const std::string along =
      dimension ? variable.dimensions[*dimension].name : "";
    const NetcdfVariable *own = find_times(file, variable, along);
    name                      = own != nullptr ? own->name : along;
    method                    = method_along(variable, {"time", along, name});
    if (own == nullptr)
      {
        if (dimension)
          times = read_coordinates(file, variable, *dimension);
        return;
      }

    const NetcdfVariable *term = find_forecast_term(file, variable, *own);
    const NetcdfVariable &dated =
      term != nullptr && is_forecast_period(*own) ? *term : *own;
    has_values = true;
    times      = file.read_vector(*own);
    calendar   = dated.text("calendar");
    if (units.empty())
      units = units_of(dated);
    if (dimension && times.size() != variable.dimensions[*dimension].length)
      throw VariableFault("has more or fewer records than " + in_quotes(name) +
                          " has times.");
    const Calendar kind = parse_calendar(calendar).value_or(Calendar::standard);
    if (method != Method::point)
      intervals = read_intervals(file, *own, times.size(), kind);
    const auto change = [&](const auto &map) {
      for (std::size_t i = 0; i < times.size(); ++i)
        {
          times[i] = map(times[i], i);
          if (!intervals.empty())
            intervals[i] = {map(intervals[i][0], i), map(intervals[i][1], i)};
        }
    };

    // CDO calls this an absolute time axis.
    if (lower_case(units) == "day as %y%m%d.%f")
      {
        change([&](const double time, std::size_t) {
          return days_of_digits(time, kind);
        });
        units = "days since 1970-01-01";
      }
    const std::optional<TimeUnits> meaning = parse_time_units(units, kind);
    if (term != nullptr && meaning)
      {
        const NetcdfVariable &period = &dated == own ? *term : *own;
        const auto seconds           = conversion_factor(units_of(period), "s");
        if (!seconds)
          throw VariableFault("has the forecast period " +
                              in_quotes(period.name) +
                              ", whose units are not known. Give them in " +
                              source.mention("Attributes") + ", like " +
                              in_quotes(period.name + ":units = hours") + ".");
        const double              ratio = *seconds / meaning->seconds;
        const std::vector<double> other = read_forecast_term(
          file, variable, *term, along, times.size(), source);
        change([&](const double time, const std::size_t i) {
          return &dated == own ? time + ratio * other[i] :
                                 other[i] + ratio * time;
        });
      }

    // A model that is still running has not yet dated its last record.
    while (times.size() > 1 && std::isnan(times.back()))
      times.pop_back();
    intervals.resize(std::min(intervals.size(), times.size()));

    const std::string methods  = lower_case(variable.text("cell_methods"));
    const bool        is_daily = methods.find("over days") != std::string::npos;
    if (meaning && !intervals.empty() &&
        (is_daily || methods.find("over years") != std::string::npos ||
         !own->text("climatology").empty()))
      fold_intervals(*this, *meaning, kind, is_daily);
  }
} // namespace Mimetic
