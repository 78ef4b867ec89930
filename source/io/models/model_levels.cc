#include "model_levels.h"

#include "io/netcdf/units.h"

namespace Mimetic
{
  std::unique_ptr<ModelLevels>
  ModelLevels::find(ModelStore &store, const Metrics &metrics)
  {
    const LevelChoice  &choice      = store.layout.levels;
    const FileVariable &coordinates = choice.coordinates;
    const std::string   kind =
                        coordinates ? coordinates->text("standard_name") : "",
                      about = lower_case(
                        kind + ' ' + choice.dimension + ' ' +
                        (coordinates ? coordinates->text("long_name") : ""));
    const auto mentions = [&](const std::string &word) {
      return about.find(word) != std::string::npos;
    };
    if (mentions("ocean_s_coordinate") || kind == "ocean_sigma_coordinate" ||
        choice.dimension.rfind("s_", 0) == 0)
      return terrain_levels(store, metrics);
    const bool are_lengths =
      coordinates && conversion_factor(units_of(*coordinates.variable), "m");
    if (!are_lengths &&
        !find_first(store.files, "thkcello volcello e3t", Varies::in_space) &&
        (mentions("hybrid") || mentions("atmosphere_sigma") ||
         mentions("model_level") || mentions("model level") ||
         mentions("bottom_top") ||
         (store.files.find("hyai") && !pascals_of(coordinates))))
      return pressure_levels(store, metrics, true);
    if (pascals_of(coordinates) && !mentions("sea_water"))
      return pressure_levels(store, metrics, false);
    return depth_levels(store, metrics);
  }

  const Layers &
  ModelLevels::layers(const double    time,
                      const IndexBox &box,
                      const WetCells &wet)
  {
    for (const Kept &entry : kept)
      if (entry.box == box && (entry.time == time || !move))
        return entry.layers;
    // Only means need the knot before.
    kept[1] = store.clock.holds ? std::move(kept[0]) : Kept();
    kept[0] = Kept();

    Layers                          result  = read(time, box, wet);
    const std::vector<unsigned int> columns = store.layout.columns_of(box);
    double                         *value   = result.thicknesses.data();
    for (std::size_t k = 0; k < choice.indices.size(); ++k)
      for (const unsigned int column : columns)
        {
          if (!wet.has(column, k))
            *value = 0;
          else if (!(*value >= 0))
            {
              const std::string place =
                mention_cell(metrics.centres[column], choice, k);
              const ModelArray &blamed = culprit ? *culprit : *store.flow[0];
              if (std::isnan(*value))
                blamed.reject_gap(time, place);
              blamed.reject("gives a negative thickness, " +
                            format_number(*value, 4) + ", to " + place +
                            ". Correct the file.");
            }
          ++value;
        }
    kept[0] = {time, box, std::move(result)};
    return kept[0].layers;
  }

  void
  ModelLevels::refuse_missing(const std::string &names,
                              const std::string &file) const
  {
    store.flow[0]->reject("has the levels " + in_quotes(choice.dimension) +
                          ", and needs " + names + ": add " + file +
                          ". For a run in 2D, choose one " +
                          store.source.mention("Level") + ".");
  }

  void
  ModelLevels::check_order(const std::vector<double> &thicknesses,
                           const std::string         &name) const
  {
    for (std::size_t k = 0; k < thicknesses.size(); ++k)
      if (!(thicknesses[k] > 0))
        store.flow[0]->reject(
          "has levels that are out of order: by " + name + ", level " +
          std::to_string(choice.indices[k]) +
          " has a negative thickness or none. Correct the file.");
  }
} // namespace Mimetic
