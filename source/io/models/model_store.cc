#include "model_store.h"

#include "io/netcdf/axis_roles.h"
#include "io/netcdf/units.h"
#include "offsets.h"

namespace Mimetic
{
  namespace
  {
    /// Whether some records have times like those of the @p velocity.
    bool
    keeps_step(const RecordList &list, const RecordList &velocity)
    {
      const auto span = [](const RecordList &of) {
        const double epoch = of.time_units.epoch.value_or(0),
                     unit  = of.time_units.seconds;
        return std::pair(epoch + unit * of.records.front().from,
                         epoch + unit * of.records.back().to);
      };
      const auto [first, last]            = span(list);
      const auto [needed_from, needed_to] = span(velocity);
      return (list.records.size() == 1 && velocity.records.size() == 1) ||
             (velocity.records.size() > 1 &&
              list.has_intervals == velocity.has_intervals &&
              first <= needed_from + 1 && last >= needed_to - 1);
    }
  } // namespace

  bool
  lies_elsewhere(const ModelArray &array)
  {
    const Points &centres = array.layout.staggering.centres;
    const auto    own     = locate_points(array.found(), {}, array.source);
    if (!own)
      return false;
    if (!can_be_compared(centres, *own))
      {
        // Axes may be only nominal, if they are those of the model's tables.
        const FileVariable &table = centres.tables[0];
        if (own->on_sphere != centres.on_sphere ||
            (table && table->dimensions.back().name ==
                        array.found()->dimensions.back().name))
          return false;
      }
    Points part = centres;
    if (const auto corner = array.corner)
      {
        part.size = own->size;
        part.read = [&, corner](const IndexPair first, const IndexPair count) {
          return read_nodes(centres,
                            array.layout.topology,
                            {{(*corner)[0] + std::ptrdiff_t(first[0]),
                              (*corner)[1] + std::ptrdiff_t(first[1])},
                             count},
                            {});
        };
      }
    return find_offset(part, *own) != Stagger{};
  }

  ModelStore::ModelStore(const FileSet            &files,
                         const ModelLayout        &layout,
                         std::array<RecordList, 2> components)
    : files(files)
    , source(files.source)
    , layout(layout)
    , checked_files{layout.staggering.centres.tables[0].file.get()}
  {
    for (unsigned int c = 0; c < 2; ++c)
      {
        flow[c] = std::make_shared<ModelArray>(std::move(components[c]),
                                               layout,
                                               source,
                                               layout.staggering.at[c]);
        flow[c]->check_shape();
        if (flow[c]->depth != layout.levels.length)
          reject_two_grids(flow[0]->origin,
                           flow[c]->origin,
                           "they have different numbers of levels");
        flow[c]->takes_fill_rule = true;
        checked_files.insert(flow[c]->list.first_file.get());
        on_clock.push_back(flow[c]);
      }
  }

  ArrayPointer
  ModelStore::bind(RecordList list, const std::string &units, const Stagger at)
  {
    auto array =
      std::make_shared<ModelArray>(std::move(list), layout, source, at);
    for (unsigned int a = 0; a < 2; ++a)
      if (at[a] != 0 && array->size[a] != layout.staggering.sizes[a][a] &&
          array->size[a] != layout.topology.size[a])
        array->at[a] = array->size[a] < layout.topology.size[a] ? 1 : -1;
    array->check_shape();
    if (at == Stagger{} &&
        checked_files.insert(array->list.first_file.get()).second &&
        lies_elsewhere(*array))
      reject_two_grids(array->origin,
                       flow[0]->origin,
                       "their points are at different places");
    if (!units.empty())
      array->scale = factor_to(array->found(), units, source);
    return array;
  }

  ArrayPointer
  ModelStore::fixed(const FileVariable &found,
                    const std::string  &units,
                    const Stagger       at)
  {
    return found ? bind(single_record(found), units, at) : nullptr;
  }

  bool
  ModelStore::is_timed(const FileVariable &found) const
  {
    const auto d = find_slicing(found, source).dimensions[3];
    // Each file of a series may hold one time, without a dimension for it.
    if (!d)
      return !flow[0]->slicing.dimensions[3] &&
             flow[0]->list.parts.size() > 1 &&
             (found.file->find("time") != nullptr ||
              found.file->find("valid_time") != nullptr);
    const NetcdfVariable *times = find_coordinates(*found.file,
                                                   *found.variable,
                                                   found->dimensions[*d].name);
    return found->dimensions[*d].length > 1 ||
           (times != nullptr && !units_of(*times).empty()) ||
           found.file == flow[0]->list.first_file;
  }

  ArrayPointer
  ModelStore::timed(const FileVariable &found,
                    const std::string  &units,
                    const Stagger       at,
                    const bool          is_optional)
  {
    if (!found || !is_timed(found))
      return fixed(found, units, at);
    // The files of both components may repeat it.
    const auto components_in = [&](const NetcdfFile &file) {
      return std::pair(file.find(flow[0]->list.first_variable->name) != nullptr,
                       file.find(flow[1]->list.first_variable->name) !=
                         nullptr);
    };
    RecordList list =
      files.records_of(found->name, [&](const NetcdfFile &kind) {
        return components_in(kind) == components_in(*found.file) &&
               (&kind == found.file.get() ||
                is_timed({{found.file, &kind}, kind.find(found->name)}));
      });
    if (list.records.size() == 1 && source.record)
      return fixed(found, units, at);
    if (is_optional && source.record >= list.records.size())
      return nullptr;
    with_origin(origin_of(found), [&] { list.finish(source, files.domain); });
    if (is_optional && !keeps_step(list, flow[0]->list))
      return nullptr;
    return on_clock.emplace_back(bind(std::move(list), units, at));
  }

  void
  ModelStore::start_clock(const double end_time, const bool looks_ahead)
  {
    std::vector<const RecordedVariable *> variables;
    for (const ArrayPointer &array : on_clock)
      {
        array->clock     = &clock;
        array->timetable = variables.size();
        variables.push_back(array.get());
      }
    clock = DataClock(variables, source, end_time);
    if (!clock.holds || !looks_ahead)
      return;
    // The volumes in the last interval must not depend on where the run ends.
    const RecordList &list    = flow[0]->list;
    double            longest = 0;
    for (const RecordList::Record &record : list.records)
      longest =
        std::max(longest, (record.to - record.from) * list.time_units.seconds);
    DataSource lenient = source;
    if (source.outside_time_span == GapRule::error)
      {
        lenient.outside_time_span = GapRule::nearest;
        if (lenient.saved_times)
          {
            lenient.saved_times->first = clock.extent.first;
            lenient.saved_times->last  = clock.extent.last;
          }
      }
    clock = DataClock(variables, lenient, end_time + 1.001 * longest);
  }
} // namespace Mimetic
