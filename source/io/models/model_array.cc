#include "model_array.h"

#include <algorithm>

#include "io/netcdf/axis_roles.h"
#include "io/netcdf/grid_values.h"
#include "offsets.h"

namespace Mimetic
{
  RecordList
  single_record(const FileVariable &found)
  {
    RecordList list;
    list.first_file     = found.file;
    list.first_variable = found.variable;
    list.parts.push_back({found.file->without_header(), *found.variable});
    list.records.push_back({0, 0, 0, 0, 0, false});
    return list;
  }

  ModelArray::ModelArray(RecordList         records,
                         const ModelLayout &layout,
                         const DataSource  &source,
                         const Stagger     &at)
    : RecordedVariable(std::move(records))
    , layout(layout)
    , source(source)
    , at(at)
    , slicing(find_slicing(found(), source))
  {
    const auto &dimensions = list.first_variable->dimensions;
    for (unsigned int a = 0; a < 3; ++a)
      if (const auto d = slicing.dimensions[a])
        (a < 2 ? size[a] : depth) = dimensions[*d].length;
      else if (a < 2)
        size[a] = layout.topology.size[a];
    for (std::size_t d = 0; d < dimensions.size(); ++d)
      if (const auto pick = layout.levels.further.find(dimensions[d].name);
          pick != layout.levels.further.end() &&
          pick->second < dimensions[d].length)
        {
          slicing.start[d] = pick->second;
          // An ensemble's member is no level, though it is in the place of one.
          if (slicing.dimensions[2] == d &&
              pick->first != layout.levels.dimension)
            {
              slicing.dimensions[2].reset();
              depth = 1;
            }
        }
  }

  bool
  ModelArray::fits_columns() const
  {
    for (unsigned int a = 0; a < 2; ++a)
      if (const std::size_t n = layout.topology.size[a],
          spare               = at[a] != 0 ? 1 : 0;
          size[a] > n + spare || size[a] + spare < n)
        return false;
    return true;
  }

  bool
  ModelArray::match_levels(const bool trusts_number)
  {
    const LevelChoice &choice = layout.levels;
    const auto         d      = slicing.dimensions[2];
    if (!d || (depth == 1 && choice.length > 1))
      return true;
    const NetcdfFile  &file = *list.first_file;
    const std::string &name = list.first_variable->dimensions[*d].name;
    if (choice.dimension.empty())
      {
        levels = {name.rfind("s_", 0) == 0 ? depth - 1 : 0};
        return true;
      }

    std::vector<double> own;
    for (const NetcdfVariable *axis :
         {find_coordinates(file, *list.first_variable, name),
          file.find("gdept_1d"),
          file.find("nav_lev")})
      if (axis != nullptr && own.size() != depth)
        own = read_small({list.first_file, axis}, source);
    const bool are_known = own.size() == depth && !choice.points.empty();
    levels.clear();
    for (std::size_t k = 0; are_known && k < choice.indices.size(); ++k)
      {
        const double wanted = std::abs(choice.points[choice.indices[k]]);
        const auto   miss   = [&](const double point) {
          return std::abs(std::abs(point) - wanted);
        };
        const auto best = std::min_element(own.begin(),
                                           own.end(),
                                           [&](const double p, const double q) {
                                             return miss(p) < miss(q);
                                           });
        if (miss(*best) <= 1e-3 * wanted)
          levels.push_back(best - own.begin());
      }
    if (levels.size() == choice.indices.size() &&
        std::adjacent_find(levels.begin(), levels.end()) == levels.end())
      return true;
    levels = choice.indices;
    return depth == choice.length && (trusts_number || !are_known);
  }

  void
  ModelArray::check_shape()
  {
    const std::string &other = layout.staggering.centres.origin;
    if (!fits_columns())
      reject_two_grids(origin,
                       other,
                       "they have " + mention_size(size) + " and " +
                         mention_size(layout.topology.size) + " points");
    if (!match_levels(true))
      reject_two_grids(origin,
                       "the velocity",
                       "they have " + std::to_string(depth) + " and " +
                         std::to_string(layout.levels.length) + " levels");
  }

  std::vector<double>
  ModelArray::read_stored(const RecordList::Record &record,
                          const IndexBox           &box,
                          const std::size_t         first,
                          const std::size_t         n) const
  {
    const RecordList::Part &part = list.parts[record.part];
    const Topology::Indices planes(levels.begin() + first,
                                   levels.begin() + first +
                                     std::min(n, levels.size() - first));
    const auto              read_part = [&](const Topology::Indices &columns,
                               const Topology::Indices &rows) {
      return read_selection(part.file,
                            part.variable,
                            slicing,
                            {columns, rows, planes, {record.index}});
    };
    const auto turn = [&](const double value) {
      return is_directed ? -value : value;
    };
    // An array that was cut to the run knows no seams.
    std::vector<double> values =
      corner ? Topology().gather({{box.first[0] - (*corner)[0],
                                   box.first[1] - (*corner)[1]},
                                  box.count},
                                 at,
                                 size,
                                 read_part,
                                 turn) :
               layout.topology.gather(box, at, size, read_part, turn);
    if (scale != 1)
      for (double &value : values)
        value *= scale;
    return values;
  }

  std::vector<double>
  ModelArray::read(const std::size_t record,
                   const IndexBox   &box,
                   const std::size_t first,
                   const std::size_t n) const
  {
    return read_stored(list.records[record], box, first, n);
  }

  const std::vector<double> &
  ModelArray::kept(const IndexBox &box) const
  {
    if (!(latest.first == box))
      latest = {box, read(0, box)};
    return latest.second;
  }

  std::vector<double>
  ModelArray::read_filled(const std::size_t record, const IndexBox &box) const
  {
    std::vector<double> values = read(record, box);
    const auto is_gap = [](const double value) { return std::isnan(value); };
    if (takes_fill_rule && source.fill_values == GapRule::zero)
      std::replace_if(values.begin(), values.end(), is_gap, 0.);
    if (!takes_fill_rule || source.fill_values != GapRule::nearest ||
        std::none_of(values.begin(), values.end(), is_gap))
      return values;

    // All of the frame is filled, so that the ranks agree.
    const IndexBox &frame = layout.frame;
    DataGrid        grid;
    grid.dim = 3;
    Window whole, part;
    for (unsigned int a = 0; a < 3; ++a)
      {
        whole[a] = {0, a < 2 ? frame.count[a] : levels.size()};
        part[a]  = a < 2 ? Span{std::size_t(box.first[a] - frame.first[a]),
                               box.count[a]} :
                           whole[a];
        grid.axes[a].points.resize(whole[a].count);
      }
    GridValues all{&grid, whole, read(record, frame)};
    if (all.is_all_missing())
      return {};
    all.fill_from_neighbors();
    return all.cropped(part).values;
  }

  std::size_t
  ModelArray::record_at(const double time) const
  {
    return clock == nullptr ? 0 :
                              clock->timetables[timetable]
                                .records[clock->entry_at(timetable, time)];
  }

  std::vector<double>
  ModelArray::at_time(double time, const IndexBox &box) const
  {
    static const DataClock::Timetable steady;
    const DataClock::Timetable       &table =
      clock == nullptr ? steady : clock->timetables[timetable];
    if (clock != nullptr && clock->holds)
      time = table.times[clock->entry_at(timetable, time)];

    // The first usable record from an entry on, in one direction.
    using Entry       = std::pair<double, std::vector<double>>;
    const auto search = [&](std::ptrdiff_t i, const int step) {
      for (; i >= 0 && i < std::ptrdiff_t(table.times.size()); i += step)
        if (auto values = read_filled(table.records[i], box); !values.empty())
          return Entry{table.times[i], std::move(values)};
      return Entry{};
    };
    const std::ptrdiff_t next =
      std::upper_bound(table.times.begin(), table.times.end(), time) -
      table.times.begin();
    Entry before = search(next - 1, -1), after;
    if (before.second.empty() || before.first < time)
      after = search(next, 1);
    if (before.second.empty())
      before.swap(after);
    if (before.second.empty())
      reject("has nothing but fill values. Choose another variable, record or "
             "level.");
    const double weight = after.second.empty() ? 0 :
                                                 (time - before.first) /
                                                   (after.first - before.first);
    for (std::size_t i = 0; i < after.second.size(); ++i)
      before.second[i] += weight * (after.second[i] - before.second[i]);
    return std::move(before.second);
  }

  std::vector<bool>
  ModelArray::lasting_gaps(const IndexBox   &box,
                           const bool        samples,
                           const bool        zeros,
                           std::vector<bool> gaps) const
  {
    if (gaps.empty())
      gaps.assign(levels.size() * box.size(), true);
    std::vector<RecordList::Record> records{
      list.records[record_at(source.resumed_at.value_or(0))]};
    for (const RecordList::Record &sample : list.samples)
      if (samples &&
          (sample.part != records[0].part || sample.index != records[0].index))
        records.push_back(sample);

    const std::size_t n = 1 + 2'000'000 / box.size();
    for (const RecordList::Record &record : records)
      for (std::size_t k = 0; k < levels.size(); k += n)
        {
          auto       gap = gaps.begin() + k * box.size();
          const auto end =
            gaps.begin() + std::min(k + n, levels.size()) * box.size();
          if (std::find(gap, end, true) != end)
            for (const double value : read_stored(record, box, k, n))
              {
                if (!std::isnan(value) && !(zeros && value == 0))
                  *gap = false;
                ++gap;
              }
        }
    return gaps;
  }

  void
  ModelArray::reject_gap(const double time, const std::string &place) const
  {
    const std::string record = list.mention(record_at(time));
    reject(
      "has a fill value in " + place +
      (record.empty() ? "" : ", in " + record) + ", where there is no land. " +
      (takes_fill_rule ? "Set " + mention_gap_rules(source, "Fill values") :
                         "Fill that gap in the file."));
  }
} // namespace Mimetic
