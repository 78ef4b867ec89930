#include "model_diffusivity.h"

#include <algorithm>

#include "io/netcdf/axis_roles.h"
#include "offsets.h"

namespace Mimetic
{
  namespace
  {
    RecordList
    diffusivity_records(FileSet &files)
    {
      const DataSource &source = files.source;
      if (source.variables.size() > 1)
        throw InputError("\"Problem/Diffusivity variables\" has to name one "
                         "variable, the vertical diffusivity.");
      if (!source.variables.empty())
        return files.take_records(0);
      const FileVariable found = find_first(
        files,
        "AKs AKt difvso difvho avs avt votkeavt kz Kd_salt Kd_heat "
        "Kd_interface diff_cbt_s diff_cbt_t KPPdiffS VDC_S "
        "ocean_vertical_salt_diffusivity ocean_vertical_heat_diffusivity "
        "ocean_vertical_tracer_diffusivity ocean_vertical_diffusivity "
        "atmosphere_heat_diffusivity",
        Varies::in_space);
      if (!found)
        throw InputError(
          files.kinds[0]->path.string() +
          ": No variable has the usual name of a vertical diffusivity, "
          "such as AKs, avt, difvso or kz. Name yours in "
          "\"Problem/Diffusivity variables\".");
      RecordList list =
        files.records_of(found->name, [](const NetcdfFile &) { return true; });
      with_origin(origin_of(found), [&] { list.finish(source, files.domain); });
      return list;
    }
  } // namespace

  ModelDiffusivity::ModelDiffusivity(FileSet           &files,
                                     const ModelLayout &layout,
                                     const ModelLevels &levels,
                                     const Metrics     &metrics,
                                     const WetCells    &wet,
                                     const double       end_time)
    : array(diffusivity_records(files), layout, files.source, {})
    , metrics(metrics)
    , wet(wet)
    , may_lack_values(levels.are_cut ||
                      files.source.fill_values == GapRule::land)
  {
    const DataSource &source = files.source;
    if (!array.fits_columns() || lies_elsewhere(array))
      reject_two_grids(array.origin,
                       layout.staggering.centres.origin,
                       array.fits_columns() ?
                         "their points are at different places" :
                         "they have " + mention_size(array.size) + " and " +
                           mention_size(layout.topology.size) + " points");
    find_levels(levels);
    array.scale =
      source.scale ? *source.scale : factor_to(array.found(), "m2 s-1", source);
    array.takes_fill_rule = true;
    clock                 = DataClock({&array}, source, end_time);
    array.clock           = &clock;
    words =
      "Data:     " + array.origin + ", the vertical diffusivity " +
      (is_at_centres ? "at the levels" : "between the levels") +
      (array.scale == 1 ? "" : ", times " + format_number(array.scale, 6)) +
      "\n          " + clock.describe(array.list);
  }

  void
  ModelDiffusivity::find_levels(const ModelLevels &levels)
  {
    const LevelChoice &choice = array.layout.levels;
    const std::size_t  n = choice.length, m = array.depth;
    const FileVariable found = array.found();
    const auto         d     = array.slicing.dimensions[2];
    if (!d)
      {
        array.levels.assign(n - 1, 0);
        return;
      }
    const std::string    &name = found->dimensions[*d].name;
    const NetcdfVariable *axis =
      find_coordinates(*found.file, *found.variable, name);
    const bool is_placed =
      axis != nullptr && axis->values.size() == m && choice.points.size() > 1;
    const auto grows = [](const std::vector<double> &points) {
      return std::abs(points.back()) > std::abs(points.front());
    };
    const bool is_reversed =
      is_placed && m > 1 && grows(axis->values) != grows(choice.points);

    // The entry for the face before the velocity's second level.
    std::size_t second = m == n + 1 ? 1 : 0;
    if (m > n + 1 && name == "s_w" && levels.n_skipped + n < m)
      second = levels.n_skipped + 1;
    else if (m == n)
      {
        // They are the centres, or the faces before them, or those after.
        const double cells =
          !is_placed ?
            (name != choice.dimension && name.back() == 'w' ? -0.5 : 0) :
            (std::abs(is_reversed ? axis->values.back() : axis->values[0]) -
             std::abs(choice.points[0])) /
              (std::abs(choice.points[1]) - std::abs(choice.points[0]));
        // MOM5 gives the axis of the centres to values under the cells.
        const bool is_under = found->short_name().rfind("diff_cbt", 0) == 0;
        is_at_centres       = std::abs(cells) < 0.05 && !is_under;
        second              = cells < 0 ? 1 : 0;
      }
    else if (m != n + 1 && m + 1 != n)
      reject_two_grids(array.origin,
                       "the velocity",
                       "they have " + std::to_string(m) + " and " +
                         std::to_string(n) + " levels");

    array.levels.clear();
    for (std::size_t k = 0; k < (is_at_centres ? n : n - 1); ++k)
      {
        const std::size_t i =
          is_at_centres ?
            choice.indices[k] :
            second + std::min(choice.indices[k], choice.indices[k + 1]);
        array.levels.push_back(is_reversed ? m - 1 - i : i);
      }
  }

  std::vector<double>
  ModelDiffusivity::read_knot(const std::size_t knot, const IndexBox &box) const
  {
    const double                    time    = clock.knots[knot];
    const std::vector<unsigned int> columns = array.layout.columns_of(box);
    const std::size_t n = box.size(), n_faces = array.layout.n_levels() - 1;
    const double factor = clock.timetables[0].factors[clock.entry_at(0, time)];
    std::vector<double> values = array.at_time(time, box);
    // Packing may round a zero to a little less.
    const std::vector<double> step =
      array.list.first_variable->numbers("scale_factor");
    const double least = step.empty() ? 0 : -std::abs(step[0] * array.scale);
    for (std::size_t k = 0; k < n_faces; ++k)
      for (std::size_t c = 0; c < n; ++c)
        {
          double      &value = values[k * n + c];
          const double other = is_at_centres ? values[(k + 1) * n + c] : value;
          if (!wet.has(columns[c], k) || !wet.has(columns[c], k + 1) ||
              (std::isnan(value + other) &&
               (may_lack_values || wet.may_dry[columns[c]])))
            value = 0;
          else if (value >= least && other >= least)
            value =
              value > 0 && other > 0 ?
                factor * (is_at_centres ? 2 * value * other / (value + other) :
                                          value) :
                0;
          else
            {
              const std::string place =
                mention_cell(metrics.centres[columns[c]],
                             array.layout.levels,
                             k);
              if (std::isnan(value + other))
                array.reject_gap(time, place);
              array.reject("is negative under " + place +
                           ". Correct the file.");
            }
        }
    values.resize(n_faces * n);
    return values;
  }

  std::vector<double>
  ModelDiffusivity::read(const double time, const IndexBox &box)
  {
    std::vector<double> result(box.size() * (array.layout.n_levels() - 1));
    for (const auto &[knot, weight] : clock.weighted_knots(time))
      if (!result.empty())
        {
          Kept &entry = kept[knot % 2];
          if (entry.knot != knot || !(entry.box == box))
            entry = {knot, box, read_knot(knot, box)};
          for (std::size_t i = 0; i < result.size(); ++i)
            result[i] += weight * entry.values[i];
        }
    return result;
  }
} // namespace Mimetic
