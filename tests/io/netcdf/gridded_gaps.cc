#include <sys/stat.h>

#include <cmath>
#include <random>
#include <sstream>

#include "io/netcdf/gridded_data.h"
#include "support/input.h"
#include "support/meshes.h"
#include "support/netcdf_writer.h"

namespace Mimetic::Testing
{
  namespace
  {
    class DataGaps : public testing::Test
    {
    protected:
      DataGaps()
      {
        source.variables = {"c"};
        source.files     = {folder.path / "data.nc"};
      }

      /// Stores @p value wherever @p is_gap holds.
      void
      punch(const double                                value,
            const std::function<bool(DataFile::Place)> &is_gap)
      {
        file.variables[0].stored = [=](const DataFile::Place &at) {
          return is_gap(at) ? value : plane(at);
        };
      }

      static double
      plane(const DataFile::Place &at)
      {
        return 10 + at.at("x") + 2 * at.at("y") + at.at("time");
      }

      double
      read_at(const Position &point) const
      {
        double value = 0;
        field_from_file(source, domain).evaluate(&point, 1, 0, &value);
        return value;
      }

      double
      value_at(const Position &point) const
      {
        file.write(source.files[0]);
        return read_at(point);
      }

      std::string
      file_bytes() const
      {
        std::ostringstream bytes;
        bytes << std::ifstream(file.write(source.files[0])).rdbuf();
        return bytes.str();
      }

      InputFolder folder;
      DataSource  source;
      DataDomain  domain;
      DataFile    file{{{"time", {0, 1, 2, 4}, {}, true},
                        {"y", spaced(-2, 2, 5)},
                        {"x", spaced(-2, 2, 5)}},
                    {{"c", plane, NC_FLOAT}}};
    };

    using ParallelDataGaps = DataGaps;

    TEST_F(DataGaps, EveryKindOfMissingValueIsLocated)
    {
      const std::vector<std::pair<double, std::vector<DataFile::Numbers>>>
        kinds{{-999, {{"_FillValue", NC_FLOAT, {-999}}}},
              {1e20, {{"missing_value", NC_DOUBLE, {-1, 1e20}}}},
              {500, {{"valid_range", NC_FLOAT, {0, 100}}}},
              {-500, {{"valid_min", NC_FLOAT, {0}}}},
              {NC_FILL_FLOAT, {}},
              {std::nan(""), {}}};
      for (const auto &[value, attributes] : kinds)
        {
          punch(value, [](auto at) { return at["x"] == 1 && at["y"] == -1; });
          file.variables[0].numbers = attributes;
          EXPECT_TRUE(is_rejected(
            [&] {
              value_at({0.5, -0.5});
            },
            {"data.nc", "\"x\" = 1, \"y\" = -1", "record 0", "Fill values"}))
            << value;
          EXPECT_DOUBLE_EQ(value_at({0, -0.5}), 9);
        }
    }

    TEST_F(DataGaps, UnsignedBytes)
    {
      file.variables = {{"c",
                         [](const auto &) { return -56; },
                         NC_BYTE,
                         {},
                         {{"_Unsigned", "true"}}}};
      EXPECT_EQ(value_at({}), 200);
    }

    TEST_F(DataGaps, RulesForFillValues)
    {
      punch(NC_FILL_FLOAT, [](auto at) {
        return (at["x"] == 1 && at["y"] == -1) || at["time"] == 2;
      });
      source.fill_values = GapRule::zero;
      EXPECT_DOUBLE_EQ(value_at({0.5, -1}), 4);
      source.fill_values = GapRule::nearest;
      EXPECT_DOUBLE_EQ(value_at({1, -1}), 9);
      source.start = "2";
      EXPECT_DOUBLE_EQ(value_at({1, -1}), 11);
      source.record = 2;
      EXPECT_TRUE(is_rejected([&] { value_at({}); }, {"nothing but fill"}));
    }

    TEST_F(DataGaps, RulesOutsideTheGrid)
    {
      EXPECT_DOUBLE_EQ(value_at({2 + 1e-7, 0}), 12);
      EXPECT_TRUE(is_rejected(
        [&] {
          value_at({2.5, 0});
        },
        {"\"x\" = 2.5", "-2 to 2", "Outside the grid"}));
      domain.periods = {5, 0, 0};
      EXPECT_DOUBLE_EQ(value_at({2.25, 0}), 11);
      EXPECT_DOUBLE_EQ(value_at({-2.25, 0}), 9);
      domain.periods      = {};
      source.outside_grid = GapRule::nearest;
      EXPECT_DOUBLE_EQ(value_at({7, -9}), 8);
      source.outside_grid = GapRule::zero;
      EXPECT_EQ(value_at({7, 0}), 0);
    }

    TEST_F(DataGaps, RulesOutsideTheTimeSpan)
    {
      source.start = "5";
      EXPECT_TRUE(is_rejected([&] { value_at({}); },
                              {"from -5 to -1", "Outside the time span"}));
      source.outside_time_span = GapRule::nearest;
      EXPECT_DOUBLE_EQ(value_at({}), 14);
      source.outside_time_span = GapRule::zero;
      EXPECT_EQ(value_at({}), 0);
    }

    TEST_F(ParallelDataGaps, LateGapsAreFoundAtTheStart)
    {
      punch(NC_FILL_FLOAT, [](auto at) {
        return at["x"] == 2 ||
               (at["x"] == 1 && at["y"] == 1 && at["time"] == 4);
      });
      file.write(source.files[0]);
      source.variables = {"c", "c"};
      const auto box   = make_box({});
      const auto begin = [&](const double end_time) {
        velocity_from_file(source, domain, end_time)->shape(*box, 2, 0);
      };
      EXPECT_NO_THROW(begin(2));
      EXPECT_TRUE(is_rejected([&] { begin(2.1); }, {"record 3"}));
      EXPECT_TRUE(is_rejected([&] { begin(4.1); }, {"needs 0 to 4.1"}));
    }

    TEST_F(ParallelDataGaps, WrongNamesAndCoordinates)
    {
      source.variables = {"d"};
      EXPECT_TRUE(
        is_rejected([&] { value_at({}); }, {"\"d\"", "has", "\"c\""}));
      source.variables       = {"c"};
      file.axes[1].points[3] = 0;
      EXPECT_TRUE(is_rejected([&] { value_at({}); }, {"\"y\"", "index 3"}));
      file.axes[1].has_coordinates = false;
      EXPECT_TRUE(is_rejected([&] { value_at({}); }, {"\"y\"", "coordinates"}));
    }

    TEST_F(DataGaps, VariablesOfASeriesAreListedOnce)
    {
      source.variables       = {"d"};
      source.files           = {file.write(folder.path / "a.nc"),
                                file.write(folder.path / "b.nc")};
      file.variables[0].name = "mask";
      source.files.push_back(file.write(folder.path / "grid.nc"));
      EXPECT_TRUE(is_rejected([&] { read_at({}); },
                              {R"(a.nc has "time", "y", "x", "c"; )" +
                               source.files[2].string() + " has"}));
    }

    TEST_F(DataGaps, NamesAreOnlyEverLocalFiles)
    {
      const std::string bytes  = file_bytes();
      const auto        before = std::filesystem::current_path();
      std::filesystem::current_path(folder.path);
      // libnetcdf would take these for a Zarr store and for a Windows path.
      for (const char *name : {"file://data.nc#mode=nczarr,file", "a\\b.nc"})
        {
          source.files = {name};
          EXPECT_TRUE(
            is_rejected([&] { read_at({}); }, {name, "no such file"}));
          folder.write(name, bytes);
          EXPECT_EQ(read_at({}), 10) << name;
        }
      mkfifo("pipe", 0600);
      source.files = {"pipe"};
      EXPECT_TRUE(is_rejected([&] { read_at({}); }, {"no regular file"}));
      std::filesystem::current_path(before);
    }

    TEST_F(DataGaps, TruncatedFilesAreRefused)
    {
      for (const int format : {0, NC_64BIT_OFFSET, NC_64BIT_DATA, NC_NETCDF4})
        {
          file.format             = format;
          const std::string bytes = file_bytes();
          for (const std::size_t size : {std::size_t(0),
                                         std::size_t(50),
                                         bytes.size() / 2,
                                         bytes.size() - 1})
            {
              folder.write("data.nc", bytes.substr(0, size));
              EXPECT_TRUE(is_rejected([&] { read_at({}); }, {"data.nc: The"}))
                << format << " " << size;
            }
        }
    }

    TEST_F(DataGaps, DamagedFilesGiveValuesOrAnInputError)
    {
      std::mt19937 random(1);
      for (const int format : {0, NC_NETCDF4})
        {
          file.format                 = format;
          const std::string bytes     = file_bytes();
          int               n_refused = 0;
          for (int trial = 0; trial < 25; ++trial)
            {
              std::string damaged = bytes;
              for (std::size_t i = 0; i <= bytes.size() / 1000; ++i)
                damaged[random() % bytes.size()] = static_cast<char>(random());
              folder.write("data.nc", damaged);
              try
                {
                  EXPECT_TRUE(std::isfinite(read_at({})));
                }
              catch (const InputError &)
                {
                  ++n_refused;
                }
            }
          EXPECT_GT(n_refused, 0);
        }
    }
  } // namespace
} // namespace Mimetic::Testing
