#include <algorithm>
#include <cmath>
#include <random>

#include "gridded_fluxes.h"
#include "io/netcdf/gridded_data.h"
#include "support/input.h"
#include "support/meshes.h"
#include "support/netcdf_writer.h"

// Interpolation is exact for data that are linear along each axis, so every
// layout of such data has to give the fluxes of the formula.
namespace Mimetic::Testing
{
  namespace
  {
    using Place = DataFile::Place;

    constexpr double one_degree = M_PI / 180;

    double
    multilinear(const unsigned int c, const Position &x, const double t)
    {
      return (1 + c + 2 * x[0]) * (2 + x[1] - 2 * c * x[1]) * (1 + x[2] / 4) *
             (1 + t / 7200);
    }

    Field
    multilinear_field(const unsigned int dim)
    {
      return {dim,
              true,
              [=](const Position *x, std::size_t n, double t, double *values) {
                for (std::size_t i = 0; i < n * dim; ++i)
                  values[i] = multilinear(i % dim, x[i / dim], t);
              }};
    }

    class ParallelLayouts : public testing::Test
    {
    protected:
      static DataFile::Variable
      component(const std::string &name,
                const unsigned int c,
                const double       unit = 3600)
      {
        return {name, [=](Place at) {
                  return multilinear(c,
                                     {at["x"], at["y"], at["z"]},
                                     at["time"] * unit);
                }};
      }

      /// How far the file's velocity is from the formula at a time.
      double
      error_at(const double       time,
               const double       shift = 0,
               const unsigned int dim   = 2)
      {
        source.files.resize(std::max<std::size_t>(1, source.files.size()));
        source.files[0] = file.write(folder.path / "data.nc");
        Box box;
        box.dim   = dim;
        box.p     = 1;
        box.cells = {2, 2, 2};
        return flux_distance(*make_box(box),
                             *velocity_from_file(source, {dim}, time),
                             *velocity_from_field(multilinear_field(dim)),
                             time,
                             time + shift);
      }

      InputFolder folder;
      DataFile    file{
        {{"time", {0, 1, 3}, {{"units", "hours since 2000-02-28"}}, true},
            {"y", {-1, -0.3, 0.1, 1.5}},
            {"x", spaced(-1, 1, 5)}},
        {component("U", 0), component("V", 1)}};
      DataSource source = [] {
        DataSource result;
        result.variables = {"U", "V"};
        return result;
      }();
    };

    TEST_F(ParallelLayouts, EveryFormat)
    {
      for (const int format : {0, NC_64BIT_OFFSET, NC_64BIT_DATA, NC_NETCDF4})
        {
          file.format = format;
          EXPECT_LT(error_at(5000), 1e-13) << format;
        }
      file.group       = "winds";
      source.variables = {"winds/U", "/winds/V"};
      EXPECT_LT(error_at(5000), 1e-13);
    }

    TEST_F(ParallelLayouts, EveryOrderAndDirectionOfAxes)
    {
      file.axes[0].is_unlimited = false;
      file.axes.push_back({"z", {-2, 0.5, 1}});
      file.variables.push_back(component("W", 2));
      source.variables.emplace_back("W");
      std::mt19937 random(1);
      for (int trial = 0; trial < 4; ++trial)
        {
          std::shuffle(file.axes.begin(), file.axes.end(), random);
          for (DataFile::Axis &axis : file.axes)
            if (random() % 2 == 0)
              std::reverse(axis.points.begin(), axis.points.end());
          EXPECT_LT(error_at(3000 * trial, 0, 3), 1e-13) << trial;
        }
    }

    TEST_F(ParallelLayouts, OneDimension)
    {
      file.axes.erase(file.axes.begin() + 1);
      source.variables = {"u"};
      EXPECT_LT(error_at(100, 0, 1), 1e-13);
    }

    TEST_F(ParallelLayouts, PackedValues)
    {
      for (DataFile::Variable &variable : file.variables)
        {
          variable.stored = [plain = variable.stored](const Place &at) {
            return std::round((plain(at) - 7) / 0.002);
          };
          variable.type    = NC_SHORT;
          variable.numbers = {{"scale_factor", NC_DOUBLE, {0.2}},
                              {"add_offset", NC_DOUBLE, {700}},
                              {"valid_range", NC_FLOAT, {-5000, 5000}}};
        }
      source.scale = 0.01;
      EXPECT_LT(error_at(5000), 2e-4);
    }

    TEST_F(ParallelLayouts, StaggeredComponentsInFilesWithTheirOwnClocks)
    {
      const DataFile other{{{"x", {1.2, 0, -1.2}},
                            {"time",
                             {0, 1470, 1500, 2000},
                             {{"units", "minutes since 2000-02-27"}}},
                            {"y", spaced(-1, 1, 3)}},
                           {{"wind", [](Place at) {
                               return multilinear(1,
                                                  {at["x"], at["y"], 0},
                                                  60 * at["time"] - 86400);
                             }}}};
      source.files     = {"", other.write(folder.path / "other.nc")};
      source.variables = {"U", "wind"};
      for (const double time : {0, 1000, 3600, 9000})
        EXPECT_LT(error_at(time), 1e-13) << time;
      file.variables   = {component("wind", 0)};
      source.variables = {"wind", "wind"};
      EXPECT_LT(error_at(2000), 1e-13);
    }

    TEST_F(ParallelLayouts, StartRecordAndUnits)
    {
      for (const char *start : {"1.5", "2000-02-28 01:30"})
        {
          source.start = start;
          EXPECT_LT(error_at(1000, 5400), 1e-13) << start;
        }
      source.start                = "";
      file.axes[0].texts["units"] = "month";
      EXPECT_TRUE(
        is_rejected([&] { error_at(0); }, {"month", "Velocity data/Record"}));
      source.time_units = "hours";
      EXPECT_LT(error_at(1000), 1e-13);
      source.record = 2;
      EXPECT_LT(error_at(1e6, 10800 - 1e6), 1e-13);
      EXPECT_TRUE(velocity_from_file(source, {}, 1)->is_steady());
      source.record = 3;
      EXPECT_TRUE(is_rejected([&] { error_at(0); }, {"records 0 to 2"}));
    }

    TEST_F(ParallelLayouts, ChosenLevels)
    {
      file.axes.insert(file.axes.begin() + 2, {"plev", {850, 300, 100}});
      file.axes.push_back({"member", {0}, {}, false, false});
      for (DataFile::Variable &variable : file.variables)
        variable.stored = [plain = variable.stored](const Place &at) {
          return plain(at) * at.at("plev") / 300 *
                 (1 + at.at("member") * (at.at("member") - 2));
        };
      for (const char *level : {"", "500"})
        {
          source.level = level;
          EXPECT_TRUE(
            is_rejected([&] { error_at(0); }, {"850, 300, 100", "Level"}));
        }
      source.level = "300";
      EXPECT_LT(error_at(10), 1e-13);
      file.axes.back().points = {0, 1, 2};
      source.level            = "member = 2, plev = 300";
      EXPECT_LT(error_at(10), 1e-13);
    }

    TEST_F(ParallelLayouts, AxesByAttributeOrByChoice)
    {
      file.axes[1].name = "j";
      file.axes[2].name = "i";
      for (DataFile::Variable &variable : file.variables)
        variable.stored = [plain = variable.stored](Place at) {
          return plain({{"x", at["i"]}, {"y", at["j"]}, {"time", at["time"]}});
        };
      EXPECT_TRUE(
        is_rejected([&] { error_at(0); }, {"\"i\"", "Velocity data/Axes"}));
      file.axes[1].texts["axis"] = "Y";
      source.axes                = "x = i";
      EXPECT_LT(error_at(10), 1e-13);
    }

    /// A smooth flow across the poles: a turn about a tilted axis, with shear.
    Position
    tilted_flow(const Position &x)
    {
      const double rate = 1 + x[0] / 2;
      return {-rate * x[1], rate * (x[0] - x[2]), rate * x[1]};
    }

    std::shared_ptr<const Velocity>
    global_winds(const std::filesystem::path &path,
                 const std::vector<double>   &longitudes,
                 const std::vector<double>   &latitudes)
    {
      const auto wind = [](const bool is_east) {
        return [=](Place at) {
          const double   lon = at["a"] * one_degree, lat = at["b"] * one_degree;
          const Position v = tilted_flow({std::cos(lat) * std::cos(lon),
                                          std::cos(lat) * std::sin(lon),
                                          std::sin(lat)});
          return is_east ? v[1] * std::cos(lon) - v[0] * std::sin(lon) :
                           v[2] * std::cos(lat) -
                             std::sin(lat) *
                               (v[0] * std::cos(lon) + v[1] * std::sin(lon));
        };
      };
      DataSource source;
      source.variables = {"u", "v"};
      source.files = {DataFile{{{"b", latitudes, {{"units", "degrees_north"}}},
                                {"a", longitudes, {{"units", "degrees_E"}}}},
                               {{"u", wind(true)}, {"v", wind(false)}}}
                        .write(path)};
      return velocity_from_file(source, {2, true}, 1);
    }

    TEST_F(ParallelLayouts, LongitudesInAnyRangeAndNoRowAtThePoles)
    {
      const auto sphere = make_sphere(2, 1);
      const auto exact  = velocity_from_field(
        {3,
          false,
          [](const Position *x, std::size_t n, double, double *values) {
           for (std::size_t i = 0; i < n; ++i)
             {
               const double r = std::hypot(x[i][0], x[i][1], x[i][2]);
               std::copy_n(
                 tilted_flow({x[i][0] / r, x[i][1] / r, x[i][2] / r}).begin(),
                 3,
                 values + 3 * i);
             }
         }});
      const auto   coarse = global_winds(folder.path / "a.nc",
                                       spaced(0, 350, 36),
                                       spaced(-85, 85, 18));
      const auto   fine   = global_winds(folder.path / "b.nc",
                                     spaced(0, 355, 72),
                                     spaced(-87.5, 87.5, 36));
      const double error  = flux_distance(*sphere, *coarse, *exact, 0, 0);
      EXPECT_LT(error, 0.015);
      EXPECT_LT(flux_distance(*sphere, *fine, *exact, 0, 0), error / 3.3);

      std::vector<double> rotated = spaced(0, 350, 36);
      std::rotate(rotated.begin(), rotated.begin() + 20, rotated.end());
      for (const std::vector<double> &longitudes : {spaced(-180, 170, 36),
                                                    spaced(0, 360, 37),
                                                    spaced(180, -170, 36),
                                                    rotated})
        EXPECT_LT(flux_distance(*sphere,
                                *global_winds(folder.path / "c.nc",
                                              longitudes,
                                              spaced(85, -85, 18)),
                                *coarse,
                                0,
                                0),
                  1e-13);

      EXPECT_TRUE(is_rejected(
        [&] {
          global_winds(folder.path / "d.nc",
                       spaced(0, 350, 36),
                       spaced(-60, 60, 13))
            ->shape(*sphere, 2, 0);
        },
        {"does not cover", "-60 to 60"}));
    }
  } // namespace
} // namespace Mimetic::Testing
