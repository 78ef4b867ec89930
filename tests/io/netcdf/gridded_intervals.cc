#include <cmath>
#include <random>

#include "io/netcdf/data_series.h"
#include "support/input.h"
#include "support/netcdf_writer.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// A field that is uniform in space, with records that have time bounds.
    class TimeBounds : public testing::Test
    {
    protected:
      struct Record
      {
        double from, stamp, to, value;
      };

      TimeBounds()
      {
        source.variables = {"s"};
        source.level     = "0";
        source.is_rate   = true;
      }

      void
      add_file(const std::vector<Record> &records,
               const std::string         &methods,
               const std::string         &units = "seconds since 2000-01-01")
      {
        std::map<double, Record> by_stamp;
        std::vector<double>      stamps;
        for (const Record &record : records)
          by_stamp[stamps.emplace_back(record.stamp)] = record;
        source.files.push_back(DataFile{
          {{"x", {0, 1}},
           {"time", stamps, {{"units", units}, {"bounds", "ends"}}},
           {"nv", {0, 1}}},
          {{"s",
            [&](auto at) { return by_stamp[at["time"]].value; },
            NC_DOUBLE,
            {},
            {{"cell_methods", methods}}},
           {"ends",
            [&](auto at) {
              const Record &record = by_stamp[at["time"]];
              return at["nv"] == 0 ? record.from : record.to;
            },
            NC_DOUBLE,
            {},
            {},
            1}}}.write(folder.path /
                       (std::to_string(source.files.size()) + ".nc")));
      }

      void
      open(const double end_time)
      {
        series =
          std::make_unique<DataSeries>(source, DataDomain{1}, end_time, false);
        series->widen(0, {});
      }

      double
      at(const double time) const
      {
        double sum = 0;
        for (const auto &[knot, weight] : series->clock.weighted_knots(time))
          sum += weight * series->read(0, series->clock.knots[knot]).values[0];
        return sum;
      }

      /// By the trapezoidal rule from just after each knot to just before the
      /// next.
      double
      integral(const double end_time) const
      {
        std::vector<double> cuts{0};
        for (const double knot : series->clock.knots)
          if (knot > 0 && knot < end_time)
            cuts.push_back(knot);
        cuts.push_back(end_time);
        double sum = 0;
        for (std::size_t i = 1; i < cuts.size(); ++i)
          sum += (cuts[i] - cuts[i - 1]) / 2 *
                 (at(cuts[i - 1] * (1 + 1e-15)) + at(cuts[i] * (1 - 1e-15)));
        return sum;
      }

      InputFolder                 folder;
      DataSource                  source;
      std::unique_ptr<DataSeries> series;
    };

    TEST_F(TimeBounds, AnyRunGetsItsShareOfEachRecord)
    {
      std::mt19937 random(1);
      const auto   uniform = [&](const double low, const double high) {
        return std::uniform_real_distribution(low, high)(random);
      };
      for (unsigned int trial = 0; trial < 48; ++trial)
        {
          const bool    is_sum = trial % 2 == 0;
          const GapRule rule   = std::array{GapRule::error,
                                          GapRule::zero,
                                          GapRule::repeat}[trial / 4 % 3];
          series.reset();
          source.files.clear();
          source.runs_backward     = trial / 2 % 2 == 0;
          source.outside_time_span = rule;

          // The stamps are at the start, the middle or the end.
          const double        place = random() % 3 / 2.;
          std::vector<Record> records;
          double              end = 0;
          for (unsigned int i = 0; i < 6; ++i)
            {
              const double from =
                             end + (rule == GapRule::zero ? random() % 2 : 0),
                           length = uniform(0.5, 3);
              end                 = from + length;
              records.push_back(
                {from, from + place * length, end, uniform(0, 1)});
            }
          const std::string methods =
            is_sum ? "area: mean time: sum" : "x: time: mean (interval: 1 s)";
          const auto cut = records.begin() + 1 + random() % 5;
          add_file({cut, records.end()}, methods);
          add_file({records.begin(), cut}, methods);
          source.period = end;

          const double beyond = rule == GapRule::error ? 0 : end,
                       first  = uniform(-beyond, end / 2),
                       last   = uniform(end / 2, end + beyond);
          source.start = std::to_string(source.runs_backward ? last : first);
          const double origin = std::stod(source.start),
                       low    = source.runs_backward ? origin - (last - first) :
                                                       origin;
          double exact        = 0;
          for (const auto &[from, stamp, to, value] : records)
            for (const double shift : {-end, 0., end})
              if (shift == 0 || rule == GapRule::repeat)
                exact += value / (is_sum ? to - from : 1) *
                         std::max(0.,
                                  std::min(to + shift, low + last - first) -
                                    std::max(from + shift, low));
          open(last - first);
          EXPECT_NEAR(integral(last - first), exact, 1e-12) << trial;
        }
    }

    TEST_F(TimeBounds, TheRunBeginsWithTheFirstInterval)
    {
      add_file({{0, 10, 10, 1}, {10, 30, 30, 2}}, "time: mean");
      open(30);
      EXPECT_EQ(integral(30), 50);
      EXPECT_TRUE(is_rejected([&] { open(31); }, {"from 0 to 30"}));
      source.attributes = parse_attribute_edits("s:cell_methods = time: point");
      open(20);
      EXPECT_DOUBLE_EQ(at(10), 1.5);
    }

    TEST_F(TimeBounds, ASingleSumIsNotReleasedAgain)
    {
      add_file({{0, 5, 10, 7}}, "time: sum");
      EXPECT_TRUE(is_rejected([&] { open(20); }, {"Outside the time span"}));
      source.outside_time_span = GapRule::zero;
      open(20);
      EXPECT_DOUBLE_EQ(integral(20), 7);
      source.attributes = parse_attribute_edits("s:units = kg m-2 s-1");
      open(20);
      EXPECT_DOUBLE_EQ(integral(20), 70);
      source.attributes = parse_attribute_edits("time:bounds =");
      EXPECT_TRUE(is_rejected([&] { open(20); }, {"no time bounds", "Scale"}));
    }

    TEST_F(TimeBounds, GapsAndOverlaps)
    {
      add_file({{0, 0, 23, 1}, {24, 24, 48, 2}, {72, 72, 96, 3}}, "time: mean");
      open(48);
      EXPECT_DOUBLE_EQ(integral(48), 72);
      EXPECT_TRUE(is_rejected([&] { open(50); }, {"24 s", "Longest gap"}));
      source.longest_gap = 24;
      open(96);
      EXPECT_DOUBLE_EQ(integral(96), 24 + 2 * 36 + 3 * 36);

      source.files.resize(1);
      add_file({{72, 120, 120, 4}}, "time: mean");
      EXPECT_TRUE(is_rejected([&] { open(96); }, {"overlap"}));
    }

    TEST_F(TimeBounds, AClimatologyKeepsItsSeasons)
    {
      // The halves of the years 1981 to 1990, with stamps in the first.
      add_file({{0, 90, 3287 + 181, 1}, {181, 270, 3652, 2}},
               "time: mean within years time: mean over years",
               "days since 1981-01-01");
      source.outside_time_span = GapRule::repeat;
      source.period            = 365 * 86400;
      source.start             = "2400-06-30";
      open(2 * 86400);
      EXPECT_DOUBLE_EQ(integral(2 * 86400), 3 * 86400);
    }

    TEST_F(TimeBounds, InstantsEndSharplyWhereTheRuleIsZero)
    {
      add_file({{0, 10, 0, 1}, {0, 20, 0, 3}}, "time: point");
      source.outside_time_span = GapRule::zero;
      source.start             = "0";
      open(40);
      EXPECT_NEAR(integral(40), 20, 1e-12);
    }
  } // namespace
} // namespace Mimetic::Testing
