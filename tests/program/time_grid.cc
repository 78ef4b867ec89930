#include <mimetic/base/exceptions.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>

#include "program/time_grid.h"

namespace Mimetic
{
  TEST(TimeGrid, DecimalMultiplesTakeWholeSteps)
  {
    std::mt19937 random(1);
    for (unsigned int trial = 0; trial < 20000; ++trial)
      {
        const std::uint64_t digits = 1 + random() % 999,
                            n      = 1 + random() % 10000000;
        const std::string power    = "e-" + std::to_string(random() % 9);
        const double      size     = std::stod(std::to_string(digits) + power);
        const double      end = std::stod(std::to_string(digits * n) + power);
        const TimeGrid    grid(size, end);
        ASSERT_EQ(grid.last_step, n) << size << ' ' << end;
        ASSERT_EQ(grid.size(n - 1), size);
        ASSERT_EQ(grid.time(n), end);
      }
  }

  TEST(TimeGrid, ShortLastStepEndsAtTheEndTime)
  {
    const TimeGrid grid(0.3, 1);
    EXPECT_EQ(grid.last_step, 4U);
    EXPECT_EQ(grid.size(2), 0.3);
    EXPECT_EQ(grid.time(3) + grid.size(3), 1.);
    EXPECT_EQ(TimeGrid(5, 1).size(0), 1.);
    EXPECT_EQ(TimeGrid(1e300, 1e-300).last_step, 1U);
    EXPECT_EQ(TimeGrid(0.1, 0).last_step, 0U);
    EXPECT_THROW(TimeGrid(1e-300, 1), InputError);
  }

  TEST(TimeGrid, ContinuationKeepsTheInstantsWhereItCan)
  {
    EXPECT_EQ(TimeGrid(0.1, 0.7).continued(7, 0.1, 2).time(13),
              TimeGrid(0.1, 2).time(13));
    const TimeGrid after_short_step = TimeGrid(0.3, 1).continued(4, 0.3, 1.6);
    EXPECT_EQ(after_short_step.time(5), 1.3);
    EXPECT_EQ(after_short_step.last_step, 6U);
    EXPECT_EQ(TimeGrid(0.3, 1).continued(4, 0.1, 1).last_step, 4U);
    EXPECT_EQ(TimeGrid(0.1, 1).continued(5, 0.01, 1).last_step, 55U);
  }

  TEST(TimeGrid, EachSnapshotIsReachedOnce)
  {
    const TimeGrid      grid(0.1, 1000);
    const SnapshotTimes thirds(0.3, 1000), quarters(0.25, 1000);
    for (std::uint64_t step = 1; step < grid.last_step; ++step)
      {
        ASSERT_EQ(thirds.contains(grid.time(step)), step % 3 == 0) << step;
        ASSERT_EQ(quarters.contains(grid.time(step)), step % 5 == 0) << step;
        const std::uint64_t passed = 2 * step / 5;
        ASSERT_EQ(quarters.after(grid.time(step)), 0.25 * (passed + 1)) << step;
      }
    EXPECT_EQ(thirds.after(999.9), 1000);
    EXPECT_EQ(SnapshotTimes(0, 3).after(1), 3);
  }

  TEST(TimeGrid, EvenStepsEndAtTheStop)
  {
    const TimeGrid first = TimeGrid(1, 0).evenly_to(0, 0.03, 0.1);
    EXPECT_EQ(first.last_step, 4U);
    EXPECT_EQ(first.time(4), 0.1);
    TimeGrid grid = first;
    for (unsigned int i = 2; i < 1000; ++i)
      {
        grid = grid.evenly_to(grid.last_step, grid.step_size, 0.1 * i);
        ASSERT_EQ(grid.last_step, 4 * i);
        ASSERT_EQ(grid.size(grid.last_step - 1), first.step_size);
      }
    EXPECT_EQ(first.evenly_to(4, INFINITY, 3.1).step_size, 3.);
  }
} // namespace Mimetic
