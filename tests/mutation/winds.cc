#include "winds.h"

#include <cmath>

namespace Mimetic::Testing
{
  namespace
  {
    using Place = DataFile::Place;

    constexpr double fill = -32000;

    DataFile::Axis
    three_records()
    {
      return {"time",
              {0, 1, 2},
              {{"units", "hours since 2000-01-01 00:00:00"}},
              true};
    }

    /// Packed, and missing where x and y both exceed @p coast.
    DataFile::Variable
    component(const std::string                        &name,
              const double                              coast,
              const std::map<std::string, std::string> &texts = {})
    {
      return {name,
              [coast](const Place &at) {
                return std::min(at.at("x"), at.at("y")) > coast ?
                         fill :
                         std::round(1000 *
                                    std::sin(at.at("time") + 3 * at.at("x") +
                                             7 * at.at("y")));
              },
              NC_SHORT,
              {{"scale_factor", NC_DOUBLE, {0.001}},
               {"_FillValue", NC_SHORT, {fill}}},
              texts};
    }

    std::vector<std::string>
    region(const std::vector<std::string> &more)
    {
      std::vector<std::string> settings{"Mesh/Type=region",
                                        "Mesh/Periodic directions=",
                                        "Mesh/Deformation=",
                                        "Mesh/Cells=3",
                                        "Mesh/Lower corner=4, 59",
                                        "Mesh/Upper corner=8, 61",
                                        "Problem/Initial condition=lat"};
      settings.insert(settings.end(), more.begin(), more.end());
      return settings;
    }

    /// An uneven, descending grid.
    WindSample
    box(const int format)
    {
      return {{{three_records(),
                {"y", {1, 0.2, 0, -1}},
                {"x", {-1, -0.5, 0, 0.6, 1}}},
               {component("U", HUGE_VAL), component("V", HUGE_VAL)},
               format},
              {}};
    }

    /// A turned grid, whose longitudes and latitudes are tables.
    WindSample
    curvilinear(const int format)
    {
      const auto table = [](const std::string &name,
                            const std::string &units,
                            const double       centre,
                            const double       by_x,
                            const double       by_y) {
        return DataFile::Variable{name,
                                  [=](const Place &at) {
                                    return centre + by_x * at.at("x") +
                                           by_y * at.at("y");
                                  },
                                  NC_FLOAT,
                                  {},
                                  {{"units", units}},
                                  1};
      };
      const std::map<std::string, std::string> texts{{"units", "m/s"},
                                                     {"coordinates",
                                                      "nav_lon nav_lat"}};
      return {{{three_records(),
                {"y", spaced(-3, 3, 7), {}, false, false},
                {"x", spaced(-3, 3, 7), {}, false, false}},
               {table("nav_lon", "degrees_east", 6, 1.2, -0.4),
                table("nav_lat", "degrees_north", 60, 0.2, 0.6),
                component("U", 0.5, texts),
                component("V", 0.5, texts)},
               format},
              region({"Velocity data/Fill values=land",
                      "Velocity data/Components=along the grid"})};
    }

    WindSample
    polar_map(const int format)
    {
      const auto axis = [](const std::string &name, const double centre) {
        return DataFile::Axis{name,
                              spaced(centre - 600, centre + 600, 5),
                              {{"units", "km"},
                               {"standard_name",
                                "projection_" + name + "_coordinate"}}};
      };
      const auto wind = [](const std::string &name, const std::string &along) {
        return component(name,
                         HUGE_VAL,
                         {{"units", "m/s"},
                          {"grid_mapping", "crs"},
                          {"standard_name", along + "_wind"}});
      };
      const DataFile::Variable map{
        "crs",
        [](const Place &) { return 0.; },
        NC_INT,
        {{"earth_radius", NC_DOUBLE, {6.371e6}},
         {"straight_vertical_longitude_from_pole", NC_DOUBLE, {6}},
         {"latitude_of_projection_origin", NC_DOUBLE, {90}},
         {"standard_parallel", NC_DOUBLE, {60}}},
        {{"grid_mapping_name", "polar_stereographic"}},
        3};
      return {{{three_records(), axis("y", -3200), axis("x", 0)},
               {map, wind("U", "x"), wind("V", "y")},
               format},
              region({})};
    }
  } // namespace

  std::vector<WindSample>
  wind_samples()
  {
    return {box(NC_CLOBBER),
            box(NC_64BIT_DATA),
            box(NC_NETCDF4),
            curvilinear(NC_CLOBBER),
            curvilinear(NC_NETCDF4),
            polar_map(NC_CLOBBER)};
  }
} // namespace Mimetic::Testing
