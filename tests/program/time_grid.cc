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

  TEST(TimeGrid, EachMultipleIsReachedOnce)
  {
    const TimeGrid grid(0.1, 1000);
    for (std::uint64_t step = 1; step <= grid.last_step; ++step)
      {
        ASSERT_EQ(grid.reaches_multiple(step, 0.3), step % 3 == 0) << step;
        ASSERT_EQ(grid.reaches_multiple(step, 0.25),
                  step % 5 == 3 || step % 5 == 0)
          << step;
        ASSERT_TRUE(grid.reaches_multiple(step, 1e-320));
      }
  }

  TEST(TimeGrid, EvenStepsMeetTheOutputTimes)
  {
    EXPECT_DOUBLE_EQ(even_step_size(0.3, 1, 0), 0.25);
    EXPECT_DOUBLE_EQ(even_step_size(0.07, 2, 0.5), 0.0625);
    EXPECT_DOUBLE_EQ(even_step_size(0.3, 1, 0.01), 0.25);
    EXPECT_EQ(even_step_size(INFINITY, 3, 0), 3.);
  }
} // namespace Mimetic
