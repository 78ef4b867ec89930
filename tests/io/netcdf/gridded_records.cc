#include <mimetic/basis/lattice.h>

#include <algorithm>
#include <cmath>

#include "io/netcdf/gridded_data.h"
#include "support/input.h"
#include "support/meshes.h"
#include "support/netcdf_writer.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// A uniform flow in 1D, whose record at time t has the speed 1 + t².
    class ParallelRecords : public testing::Test
    {
    protected:
      std::shared_ptr<const Velocity>
      open(const double end_time, const RecordFilter &filter = {})
      {
        source.variables = {"u"};
        source.files     = {file.write(folder.path / "data.nc")};
        return velocity_from_file(source, {1}, end_time, filter);
      }

      /// Expects this @p speed everywhere.
      void
      expect_speed(const Velocity &velocity,
                   const double    time,
                   const double    speed) const
      {
        const auto          shape = velocity.shape(*line, line->degree, time);
        std::vector<double> fluxes(Lattice(1, 0, line->degree).size);
        for (unsigned int cell = 0; cell < line->n_cells; ++cell)
          {
            shape(cell, fluxes.data());
            for (const double flux : fluxes)
              EXPECT_NEAR(flux, speed, 1e-13 * speed) << time;
          }
      }

      InputFolder folder;
      DataSource  source;
      DataFile    file{{{"time", {0, 1, 3, 7}}, {"x", {-1, 1}}},
                    {{"u", [](const DataFile::Place &at) {
                        return 1 + at.at("time") * at.at("time");
                      }}}};
      std::shared_ptr<const CellComplex> line = make_box({1});
    };

    TEST_F(ParallelRecords, ShapesAndWeights)
    {
      source.outside_time_span = GapRule::zero;
      const auto velocity      = open(9);
      const auto between       = velocity->steady_shapes(*line, 4);
      ASSERT_EQ(between.size(), 2);
      EXPECT_EQ(between[0].weight, 0.75);
      EXPECT_EQ(between[1].weight, 0.25);
      EXPECT_TRUE(between[0].velocity->is_steady());
      expect_speed(*between[0].velocity, 0, 10);
      expect_speed(*between[1].velocity, 0, 50);
      expect_speed(*velocity, 4, 20);

      for (const double time : {3 - 1e-15, 3., 3 + 1e-15})
        {
          const auto on_knot = velocity->steady_shapes(*line, time);
          ASSERT_EQ(on_knot.size(), 1);
          EXPECT_EQ(on_knot[0].velocity, between[0].velocity);
          EXPECT_EQ(on_knot[0].weight, 1);
        }

      const auto after = velocity->steady_shapes(*line, 8);
      ASSERT_EQ(after.size(), 1);
      EXPECT_EQ(after[0].weight, 0);
      expect_speed(*velocity, 8, 0);
    }

    TEST_F(ParallelRecords, SpacingNeedsNoFile)
    {
      source.outside_time_span = GapRule::nearest;
      const auto velocity      = open(9);
      source.record            = 1;
      const auto steady        = open(9);
      std::filesystem::remove(source.files[0]);
      EXPECT_EQ(velocity->record_times(), (std::vector<double>{0, 1, 3, 7}));
      EXPECT_LE(steady->record_times().size(), 1U);
    }

    TEST_F(ParallelRecords, ListingShapesFindsALateGapBetweenTheProbes)
    {
      // Of the sub-face from 0 to 1/4, only a Gauss point is near the gap.
      const std::vector<double> points{-1, 0.04, 0.056, 0.07, 1};
      file.axes = {{"time", {0, 1, 2}}, {"y", points}, {"x", {-1, 1}}};
      file.variables[0].stored = [](DataFile::Place at) {
        return at["time"] == 2 && at["y"] == 0.056 ? std::nan("") : 1;
      };
      source.variables = {"u", "u"};
      source.files     = {file.write(folder.path / "data.nc")};
      Box box;
      box.p     = 0;
      box.cells = {8, 8, 1};
      EXPECT_TRUE(is_rejected(
        [&] {
          velocity_from_file(source, {}, 2)->steady_shapes(*make_box(box), 0);
        },
        {"\"y\" = 0.056", "record 2"}));
    }

    TEST_F(ParallelRecords, EachIsMadeOnceAndOnlyThoseInUseAreHeld)
    {
      file.axes[0].points = spaced(0, 20, 21);
      std::vector<std::weak_ptr<const Velocity>> made;
      const auto                                 velocity =
        open(20, [&](std::shared_ptr<const Velocity> record) {
          made.emplace_back(record);
          return record;
        });
      const auto held = velocity->steady_shapes(*line, 0)[0].velocity;
      // Each step crosses two knots, and its stages go back and forth.
      for (int step = 0; step < 9; ++step)
        for (const double stage : {0.5, 2.5, 1.5, 0.6, 2.4, 0.5, 1.5, 2.5})
          {
            velocity->steady_shapes(*line, 2 * step + stage);
            velocity->shape(*line, 2, 2 * step + stage);
            EXPECT_LE(std::count_if(made.begin() + 1,
                                    made.end(),
                                    [](const auto &record) {
                                      return !record.expired();
                                    }),
                      4);
          }
      EXPECT_EQ(velocity->steady_shapes(*line, 0)[0].velocity, held);
      EXPECT_EQ(made.size(), 20);
    }

    TEST_F(ParallelRecords, BlocksOfALongFileInAnyLayout)
    {
      // Three records make a block, and the run needs those from 1 to 5.
      file.axes    = {{"time", spaced(0, 6, 7)}, {"x", spaced(-1, 1, 130'000)}};
      source.start = "1.5";
      for (const bool is_backward : {false, true})
        {
          if (is_backward)
            file.axes = {file.axes[1], {"time", spaced(6, 0, 7)}};
          const auto velocity = open(3);
          for (const double record : {4, 1, 6, 3, 5, 0, 2})
            expect_speed(*velocity, record - 1.5, 1 + record * record);
        }
    }

    TEST_F(ParallelRecords, ASmallFileIsReadAtOnce)
    {
      const auto velocity = open(7);
      expect_speed(*velocity, 0, 1);
      std::filesystem::remove(source.files[0]);
      expect_speed(*velocity, 7, 50);
    }
  } // namespace
} // namespace Mimetic::Testing
