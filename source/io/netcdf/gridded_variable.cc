#include "gridded_variable.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// Records are read together up to this many values, which take 4 MB.
    constexpr std::size_t max_block_size = 500'000;
  } // namespace

  GriddedVariable::GriddedVariable(RecordList         records,
                                   const NetcdfFiles &files,
                                   const DataSource  &source,
                                   const DataDomain  &domain)
    : RecordedVariable(std::move(records), source.scale.value_or(1))
    , layout(files,
             *list.first_variable,
             source,
             domain,
             list.records[0].part == 0 ? list.records[0].index : 0)
    , mask(FileMask::find(files, *list.first_variable, layout.slicing, source))
  {
    zero_is_land = !mask && name_key(source.mask) == "auto" &&
                   layout.placed_by.rfind("nav_lon", 0) == 0;
    if (mask)
      land_marks = mask->variable->name + (mask->marks_water ? " = 0" : " = 1");
    if (zero_is_land)
      land_marks = "values of exactly 0";
  }

  bool
  GriddedVariable::has_ocean_mask() const
  {
    return zero_is_land || (mask && mask->marks_water);
  }

  void
  GriddedVariable::expect_records(const std::size_t first,
                                  const std::size_t last)
  {
    first_expected = first;
    last_expected  = last;
  }

  Selection
  GriddedVariable::selection_of(const Window &window) const
  {
    Selection selection;
    for (unsigned int a = 0; a < 3; ++a)
      for (std::size_t i = 0; i < window[a].count; ++i)
        selection[a].push_back(layout.stored_index(
          a, (window[a].first + i) % layout.grid.axes[a].points.size()));
    return selection;
  }

  GriddedVariable::Block
  GriddedVariable::read_block(const std::size_t record,
                              const Window     &window) const
  {
    const std::size_t part  = list.records[record].part;
    std::size_t       first = record, last = record;
    if (record >= first_expected && record <= last_expected)
      {
        // Fixed blocks serve a search backward as well as one forward.
        const std::size_t n =
          std::max<std::size_t>(max_block_size /
                                  (window[0].count * window[1].count *
                                   window[2].count),
                                1);
        first -= (record - first_expected) % n;
        last = std::min(first + n - 1, last_expected);
        while (list.records[first].part != part)
          ++first;
        while (list.records[last].part != part)
          --last;
      }
    Selection selection = selection_of(window);
    for (std::size_t i = first; i <= last; ++i)
      selection[3].push_back(list.records[i].index);
    return {first,
            last + 1 - first,
            window,
            read_selection(list.parts[part].file,
                           list.parts[part].variable,
                           layout.slicing,
                           selection)};
  }

  GridValues
  GriddedVariable::read(const std::size_t record,
                        const Window     &window,
                        const bool        marks_land) const
  {
    Block &block = latest_block;
    if (!(block.window == window) || record < block.first_record ||
        record >= block.first_record + block.n_records)
      block = read_block(record, window);

    GridValues result{&layout.grid, window, {}};
    if (const std::size_t size = block.values.size() / block.n_records;
        size > max_block_size)
      result.values = std::exchange(block, {}).values;
    else
      result.values.assign(block.values.data() +
                             (record - block.first_record) * size,
                           block.values.data() +
                             (record - block.first_record + 1) * size);

    if (marks_land && mask && !(latest_land.first == window))
      latest_land = {window, mask->read_land(selection_of(window))};
    for (std::size_t i = 0; i < result.values.size(); ++i)
      if (double &value = result.values[i];
          marks_land && mask && latest_land.second[i])
        value = NAN;
      else
        value *= scale;
    return result;
  }

  const std::vector<bool> &
  GriddedVariable::lasting_gaps(const Window &window) const
  {
    if (latest_gaps.first == window)
      return latest_gaps.second;
    Selection         selection = selection_of(window);
    std::vector<bool> masked(window[0].count * window[1].count *
                             window[2].count),
      gaps(masked.size(), true);
    if (mask)
      masked = mask->read_land(selection);
    std::vector<RecordList::Record> samples{list.records[first_expected]};
    for (const RecordList::Record &sample : list.samples)
      if (sample.part != samples[0].part || sample.index != samples[0].index)
        samples.push_back(sample);
    for (std::size_t k = 0; k < samples.size() && gaps != masked; ++k)
      {
        const RecordList::Part &part = list.parts[samples[k].part];
        selection[3]                 = {samples[k].index};
        const std::vector<double> values =
          read_selection(part.file, part.variable, layout.slicing, selection);
        for (std::size_t i = 0; i < values.size(); ++i)
          if (!masked[i] && !std::isnan(values[i]) &&
              !(zero_is_land && values[i] == 0))
            gaps[i] = false;
      }
    latest_gaps = {window, std::move(gaps)};
    return latest_gaps.second;
  }
} // namespace Mimetic
