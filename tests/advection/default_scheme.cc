#include <mimetic/advection/transport.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <cmath>

#include "support/flows.h"
#include "support/meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    class ParallelDefaultScheme : public testing::Test
    {
    protected:
      ParallelDefaultScheme()
      {
        problem.velocity =
          velocity_from_field(make_field(2, [](const Position &, double) {
            return Position{1, 0.5, 0};
          }));
      }

      /// The range of the means after these steps from a block of dye.
      Range
      carry_block(Transport &transport, const unsigned int n_steps) const
      {
        const Cochain block =
          reduce(*mesh,
                 Form::density,
                 make_scalar([](const Position &x, double) {
                   return std::abs(x[0]) < 0.5 && std::abs(x[1]) < 0.5;
                 }));
        const Cochain last = advance(transport, block, 1, n_steps);
        EXPECT_NEAR(mass(*mesh, Form::density, last),
                    1 + transport.history().budget.produced,
                    1e-14);
        EXPECT_TRUE(transport.take_warnings().empty());
        return mean_range(last, sub_cell_volumes(*mesh));
      }

      const std::shared_ptr<const CellComplex> mesh = make_box({});
      Problem                                  problem;
    };

    TEST_F(ParallelDefaultScheme, StepsThatItSuggestsAreExplicitAndPositive)
    {
      Transport    transport(*mesh, problem, {});
      const double size = transport.suggested_step_size(0, 1);
      EXPECT_EQ(carry_block(transport, unsigned(std::ceil(1 / size))).min, 0);
      EXPECT_NE(transport.description().find("explicit"), std::string::npos);
    }

    TEST_F(ParallelDefaultScheme, IsStableForLongStepsOfTheCallersOwn)
    {
      Transport   transport(*mesh, problem, {});
      const Range range = carry_block(transport, 2);
      EXPECT_EQ(range.min, 0);
      EXPECT_LT(range.max, 1.5);
    }

    // Without Problem::end_time, nothing foresees the sink.
    TEST_F(ParallelDefaultScheme, LetsALateSinkTakeItsDue)
    {
      problem.source =
        make_scalar([](const Position &,
                       const double t) { return t > 0.5 ? -4 : 0; },
                    true);
      Transport transport(*mesh, problem, {});
      EXPECT_LT(carry_block(transport, 10).max, -0.5);
    }
  } // namespace
} // namespace Mimetic::Testing
