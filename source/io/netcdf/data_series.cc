#include "data_series.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/ranks.h"
#include "base/text.h"
#include "field_units.h"
#include "file_set.h"
#include "forms/cell_geometry.h"
#include "vector_meaning.h"

namespace Mimetic
{
  namespace
  {
    Window
    widened(const DataGrid &grid, Window window, const std::size_t margin)
    {
      for (unsigned int a = 0; a < 3; ++a)
        window[a] = window[a].widened(grid.axes[a], margin, margin);
      return window;
    }
  } // namespace

  DataSeries::DataSeries(DataSource        wanted,
                         const DataDomain &domain,
                         const double      end_time,
                         const bool        is_velocity)
    : source(std::move(wanted))
    , domain(domain)
    , windows(source.variables.size())
    , first_records(windows.size())
  {
    if (source.files.empty() || source.variables.empty())
      throw everywhere(
        InputError(source.section + " need a file and a variable."));
    find_variables();
    collectively(domain.communicator, [&] {
      std::vector<const RecordedVariable *> timed;
      timed.reserve(variables.size());
      for (const GriddedVariable &variable : variables)
        timed.push_back(&variable);
      clock         = DataClock(timed, source, end_time);
      is_along_grid = points_along_grid(variables, source);
      for (unsigned int c = 0; c < variables.size(); ++c)
        {
          shares_grid.push_back(c > 0 && grid(c) == grid(c - 1));
          const auto &[times, records, factors] = clock.timetables[c];
          const std::size_t at_start =
            clock.entry_at(c, source.resumed_at.value_or(0));
          const std::size_t at_end = std::lower_bound(times.begin() + at_start,
                                                      times.end() - 1,
                                                      end_time) -
                                     times.begin();
          const auto [first, last] =
            std::minmax_element(records.begin() + at_start,
                                records.begin() + at_end + 1);
          variables[c].expect_records(*first, *last);
          describe(c,
                   is_velocity ?
                     convert_velocity(variables[c], c, source, domain) :
                     convert_field(variables[c],
                                   variables[c].layout.units,
                                   variables[c].layout.is_geographic[0],
                                   source,
                                   domain));
        }
    });
    source.report_times(clock.extent, clock.leading_date(source));
  }

  void
  DataSeries::find_variables()
  {
    FileSet set(source, domain, false);
    collectively(domain.communicator, [&] {
      variables.reserve(source.variables.size());
      for (std::size_t c = 0; c < source.variables.size(); ++c)
        {
          RecordList  list = set.take_records(c);
          NetcdfFiles files{list.first_file};
          files.insert(files.end(), set.others.begin(), set.others.end());
          with_origin(origin_of(*files[0], *list.first_variable), [&] {
            variables.emplace_back(std::move(list), files, source, domain);
          });
        }
    });
  }

  void
  DataSeries::describe(const std::size_t c, const std::string &units) const
  {
    const GriddedVariable &variable = variables[c];
    const RecordList      &list     = variable.list;
    const std::string      indent   = "\n          ";
    source.voice.say(
      "Data:     " + variable.origin +
      (list.parts.size() > 1 ?
         ", and " + std::to_string(list.parts.size() - 1) + " more files" :
         "") +
      ", " + units +
      (c < 2 && variables.size() > 1 && grid(c).curvilinear ?
         is_along_grid ? ", along the grid" :
         c == 0        ? ", eastward" :
                         ", northward" :
         "") +
      indent + variable.layout.description + indent + clock.describe(list) +
      (source.fill_values == GapRule::land ||
           (source.fill_values == GapRule::automatic &&
            !variable.land_marks.empty()) ?
         "; land has fill values" +
           (variable.land_marks.empty() ? "" : " or " + variable.land_marks) :
         ""));
  }

  void
  DataSeries::cover(const CellComplex &complex)
  {
    if (std::exchange(covered_mesh, complex.identity) == complex.identity)
      return;
    CellGeometry geometry(complex,
                          tensor_grid(complex.dim, {0, 0.5, 1}),
                          false);
    for (std::size_t c = 0; c < variables.size(); ++c)
      {
        if (shares_grid[c])
          {
            windows[c] = windows[c - 1];
            continue;
          }
        std::array<std::vector<bool>, 3> is_wanted;
        for (unsigned int a = 0; a < 3; ++a)
          is_wanted[a].resize(grid(c).axes[a].points.size());
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            geometry.reinit(cell);
            for (const Position &point : geometry.points)
              {
                const GridPlace place = grid(c).locate({point, domain.globe});
                for (unsigned int a = 0; a < 3; ++a)
                  is_wanted[a][place.along[a].points[0]] =
                    is_wanted[a][place.along[a].points[1]] = true;
              }
          }
        for (unsigned int a = 0; a < 3; ++a)
          windows[c][a] = Span::around(grid(c).axes[a], is_wanted[a]);
        if (complex.n_cells > 0)
          windows[c] = widened(grid(c), windows[c], 1);
      }
  }

  void
  DataSeries::widen(const std::size_t c, const GridIndex &index)
  {
    for (unsigned int a = 0; a < 3; ++a)
      {
        // Growing by a share of its size, it is read only a few times.
        const GridAxis   &axis   = grid(c).axes[a];
        Span             &span   = windows[c][a];
        const std::size_t spare  = 8 + span.count / 2,
                          offset = span.offset_of(axis, index[a]);
        if (span.count == 0)
          span = Span{index[a], 1}.widened(axis, spare, spare);
        else if (offset >= span.count)
          {
            const std::size_t above = offset + 1 - span.count,
                              below = axis.points.size() - offset;
            span = (axis.is_closed() ? below < above : index[a] < span.first) ?
                     span.widened(axis, below + spare, 0) :
                     span.widened(axis, 0, above + spare);
          }
      }
  }

  std::size_t
  DataSeries::first_record(const std::size_t c) const
  {
    return clock.timetables[c].records[clock.entry_at(c, 0)];
  }

  GridValues
  DataSeries::read_land(const std::size_t c) const
  {
    GridValues result{&grid(c), {}, {}};
    if (windows[c][0].count == 0)
      return result;
    if (source.fill_values == GapRule::automatic)
      {
        result.window = windows[c];
        for (const bool is_gap : variables[c].lasting_gaps(windows[c]))
          result.values.push_back(is_gap ? NAN : 1);
        return result;
      }
    result = variables[c].read(first_record(c), windows[c], true);
    if (variables[c].zero_is_land)
      std::replace(result.values.begin(), result.values.end(), 0., double(NAN));
    return result;
  }

  std::optional<GridValues>
  DataSeries::read_filled(const std::size_t c,
                          const std::size_t record,
                          const Window     &window)
  {
    const GapRule rule = source.fill_values;
    GridValues    values =
      variables[c].read(record,
                        window,
                        rule == GapRule::land || rule == GapRule::automatic);
    if (rule == GapRule::automatic && values.has_gaps())
      {
        const std::vector<bool> &is_land = variables[c].lasting_gaps(window);
        for (std::size_t i = 0; i < is_land.size(); ++i)
          if (is_land[i] && std::isnan(values.values[i]))
            values.values[i] = 0;
      }
    if (rule == GapRule::land && c < 2 && variables[c].land_marks.empty() &&
        clock.knots.size() > 1)
      {
        if (!(first_records[c].window == window))
          first_records[c] = variables[c].read(first_record(c), window, true);
        for (std::size_t i = 0; i < values.values.size(); ++i)
          has_new_gaps |= std::isnan(values.values[i]) &&
                          !std::isnan(first_records[c].values[i]);
      }
    if (rule == GapRule::zero || rule == GapRule::land)
      for (double &value : values.values)
        value = std::isnan(value) ? 0 : value;

    // A gap that fills within n layers does so from values at most n away, so
    // the result is the same for every window.
    for (std::size_t margin = 4; rule == GapRule::nearest && values.has_gaps();
         margin *= 4)
      {
        GridValues wide =
          variables[c].read(record, widened(grid(c), window, margin), false);
        const bool is_whole = wide.values.size() == grid(c).size();
        if (is_whole && wide.is_all_missing())
          return {};
        wide.fill_from_neighbors(is_whole ? wide.values.size() : margin);
        values = wide.cropped(window);
      }
    return values;
  }

  GridValues
  DataSeries::read(const std::size_t c, double time)
  {
    if (clock.holds)
      time = clock.timetables[c].times[clock.entry_at(c, time)];
    Window &window = windows[c];
    if (window[0].count == 0)
      return {&grid(c), {}, {}};
    // The row of a pole comes from all of the next one.
    if (reaches_pole_row(grid(c), window, false) ||
        reaches_pole_row(grid(c), window, true))
      window[0] = {0, grid(c).axes[0].points.size()};

    // The first usable record from an entry on, in one direction.
    const DataClock::Timetable &table = clock.timetables[c];
    using Entry                       = std::pair<double, GridValues>;
    const auto search                 = [&](std::ptrdiff_t i,
                            const int      step) -> std::optional<Entry> {
      for (; i >= 0 && i < std::ptrdiff_t(table.times.size()); i += step)
        if (std::optional<GridValues> values =
              read_filled(c, table.records[i], window))
          {
            if (table.factors[i] != 1)
              for (double &value : values->values)
                value = table.factors[i] == 0 ? 0 : value * table.factors[i];
            return Entry{table.times[i], std::move(*values)};
          }
      return {};
    };
    const std::ptrdiff_t next =
      std::upper_bound(table.times.begin(), table.times.end(), time) -
      table.times.begin();
    std::optional<Entry> before = search(next - 1, -1), after;
    if (!before || before->first < time)
      after = search(next, 1);
    if (!before)
      before.swap(after);
    if (!before)
      variables[c].reject("has nothing but fill values. Choose another "
                          "variable, record or level.");

    std::vector<double> &values = before->second.values;
    if (after)
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] += (time - before->first) / (after->first - before->first) *
                     (after->second.values[i] - values[i]);
    before->second.set_pole_rows(variables.size() > 1 && c < 2);
    return std::move(before->second);
  }

  std::string
  DataSeries::mention_records(const std::size_t c, const double time) const
  {
    const auto &[times, records, factors] = clock.timetables[c];
    const std::size_t i                   = clock.entry_at(c, time);
    return variables[c].list.mention(records[i]) +
           (!clock.holds && times[i] < time && i + 1 < times.size() ?
              " or " + variables[c].list.mention(records[i + 1]) :
              "");
  }

  bool
  DataSeries::is_blank(const std::size_t c, const double time) const
  {
    const std::size_t record =
      clock.timetables[c].records[clock.entry_at(c, time)];
    return variables[c].read(record, windows[c], false).is_all_missing() &&
           grid(c).size() <= 10'000'000 &&
           variables[c]
             .read(record, widened(grid(c), windows[c], grid(c).size()), false)
             .is_all_missing();
  }
} // namespace Mimetic
