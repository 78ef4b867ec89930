#include <mimetic/advection/transport.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <cmath>

#include "support/sub_cell_meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    class ParallelBounds : public testing::Test
    {
    protected:
      ParallelBounds()
      {
        scheme.product    = Product::upwind;
        scheme.integrator = Integrator::explicit_runge_kutta;
        scheme.bounds     = Bounds();
      }

      static Field
      slab(const double low, const double high)
      {
        return make_scalar([=](const Position &x, double) {
          return std::abs(x[0] - 0.1) < 0.55 ? high : low;
        });
      }

      static std::shared_ptr<const Velocity>
      uniform_flow(const unsigned int dim, const Position &v)
      {
        return velocity_from_field(
          steady_field(dim, [=](const Position &) { return v; }));
      }

      /// The range of the means over all steps. The budget has to close.
      Range
      run(const CellComplex &complex,
          const Field       &initial,
          const double       end_time,
          const unsigned int n_steps)
      {
        const Cochain volumes = sub_cell_volumes(complex);
        Transport     transport(complex, problem, scheme);
        transport.start(reduce(complex, Form::density, initial));
        const double before = mass(complex, Form::density, transport.state());
        Range        seen   = mean_range(transport.state(), volumes);
        for (unsigned int step = 0; step < n_steps; ++step)
          {
            transport.step(end_time * step / n_steps, end_time / n_steps);
            const Range range = mean_range(transport.state(), volumes);
            seen              = {std::min(seen.min, range.min),
                                 std::max(seen.max, range.max)};
          }
        state               = transport.state();
        warnings            = transport.take_warnings();
        const Budget budget = transport.history().budget;
        EXPECT_NEAR(mass(complex, Form::density, state),
                    before + budget.entered - budget.left + budget.produced,
                    1e-14 *
                      (before + budget.entered + std::abs(budget.produced)));
        return seen;
      }

      Problem                  problem;
      Scheme                   scheme = paper_scheme();
      Cochain                  state;
      std::vector<std::string> warnings;
    };

    using LongBounds = ParallelBounds;

    TEST_F(LongBounds, PlateausAtBothBoundsDoNotCreep)
    {
      Box box;
      box.curvature    = 0.1;
      box.cells        = {3, 3, 1};
      const auto mesh  = make_box(box);
      problem.velocity = uniform_flow(2, {0.01, 1, 0});
      const Range seen = run(*mesh, slab(0.1, 1), 20, 2000);
      EXPECT_NEAR(seen.min, 0.1, 1e-14);
      EXPECT_NEAR(seen.max, 1, 1e-14);
    }

    TEST_F(ParallelBounds, HoldForEveryProductAndLongGaussSteps)
    {
      scheme.integrator  = Integrator::gauss;
      const auto sphere  = make_sphere(2, 1);
      problem.velocity   = velocity_from_stream_function(make_scalar(
        [](const Position &x, const double t) {
          return x[2] + std::cos(t) * x[0] * x[1];
        },
        true));
      problem.reverse_at = 2.5;
      for (const Product product :
           {Product::galerkin, Product::central, Product::upwind})
        {
          scheme.product   = product;
          const Range seen = run(*sphere, slab(0, 1), 4, 4);
          EXPECT_EQ(seen.min, 0);
          EXPECT_NEAR(seen.max, 1, 1e-14);
        }
      scheme.bounds.reset();
      EXPECT_LT(run(*sphere, slab(0, 1), 4, 4).min, -0.05);
    }

    TEST_F(ParallelBounds, DoNotAddToTheErrorAtAJump)
    {
      Box box;
      box.dim          = 1;
      box.p            = 3;
      box.cells        = {20, 1, 1};
      const auto mesh  = make_box(box);
      problem.velocity = uniform_flow(1, {1, 0, 0});
      const auto error = [&] {
        run(*mesh, slab(0, 1), 2, 200);
        state -= reduce(*mesh, Form::density, slab(0, 1));
        return state.l1_norm();
      };
      const double limited = error();
      scheme.bounds.reset();
      EXPECT_LT(limited, error());
    }

    TEST_F(ParallelBounds, LeaveASmoothWaveUnchanged)
    {
      const auto  mesh  = make_box({});
      const Field wave  = make_scalar([](const Position &x, double) {
        return 2 + std::sin(M_PI * x[0]) * std::sin(M_PI * x[1]);
      });
      problem.velocity  = uniform_flow(2, {1, 0.5, 0});
      const auto change = [&](const unsigned int n_steps) {
        scheme.bounds = Bounds{0.9, 3.1};
        run(*mesh, wave, 3, n_steps);
        const Cochain limited = state;
        scheme.bounds.reset();
        run(*mesh, wave, 3, n_steps);
        return relative_distance(limited, state);
      };
      for (const unsigned int order : {3, 4, 8})
        {
          scheme.order = order;
          EXPECT_LT(change(40), 1e-13) << order;
        }
      scheme.integrator = Integrator::gauss;
      scheme.stages     = 5;
      EXPECT_LT(change(3), 1e-12);
    }

    TEST_F(ParallelBounds, FollowTheInflowWhereTheFlowEnters)
    {
      for (const unsigned int dim : {2, 3})
        {
          Box box;
          box.dim          = dim;
          box.cells        = {4, 2, 1};
          box.periodic     = {false, false, false};
          problem.velocity = uniform_flow(dim, {1, 0, 0});
          // The other sides have the default inflow of zero, but none enters.
          problem.inflow_by_boundary[0] = make_scalar(
            [](const Position &x, const double t) {
              return t > 0.2 && x[1] > 0.3 ? 3. : 1.;
            },
            true);
          const Range seen = run(*make_box(box), slab(1, 2), 1, 40);
          EXPECT_NEAR(seen.min, 1, 1e-14);
          EXPECT_NEAR(seen.max, 3, 1e-14);
          EXPECT_TRUE(warnings.empty());
        }
    }

    TEST_F(ParallelBounds, KeepZeroAndTheAccuracyWhereTheFlowCompresses)
    {
      Box box;
      box.p                   = 3;
      box.cells               = {8, 8, 1};
      const auto         mesh = make_box(box);
      const SwirlingFlow flow{2};
      problem.velocity = velocity_from_field(flow.velocity());
      const Range seen = run(*mesh, slab(0, 1), 0.5, 40);
      EXPECT_EQ(seen.min, 0);
      EXPECT_GT(seen.max, 1.1);
      EXPECT_TRUE(warnings.empty());

      run(*mesh, slab(1, 1), 0.5, 40);
      const Cochain limited = state;
      scheme.bounds         = Bounds{0, 1};
      run(*mesh, slab(1, 1), 0.5, 40);
      ASSERT_EQ(warnings.size(), 1);
      EXPECT_NE(warnings[0].find("gives way"), std::string::npos);
      scheme.bounds.reset();
      run(*mesh, slab(1, 1), 0.5, 40);
      EXPECT_LT(relative_distance(limited, state), 1e-13);
    }

    TEST_F(ParallelBounds, TakeRoundOffInTheDataForZero)
    {
      Box box;
      box.periodic     = {false, false, false};
      problem.velocity = velocity_from_field(SwirlingFlow{2}.velocity());
      problem.inflow   = slab(-1e-17, -1e-17);
      EXPECT_EQ(run(*make_box(box), slab(-1e-17, 1), 1, 50).min, 0);
      EXPECT_TRUE(warnings.empty());
    }

    TEST_F(ParallelBounds, FollowSourcesAndWarnOfSinks)
    {
      const auto mesh  = make_box({});
      problem.velocity = uniform_flow(2, {0.1, 1, 0});
      problem.source   = slab(0, 1);
      const Range seen = run(*mesh, slab(0, 0), 1, 40);
      EXPECT_EQ(seen.min, 0);
      EXPECT_NEAR(seen.max, 1, 1e-3);
      EXPECT_TRUE(warnings.empty());
      problem.source = slab(0, -1);
      EXPECT_LT(run(*mesh, slab(0, 0.5), 1, 40).min, -0.4);
      EXPECT_EQ(warnings.size(), 1);
    }

    TEST_F(ParallelBounds, SurviveARestartAndDoNotDependOnTheRanks)
    {
      Box box;
      problem.velocity =
        velocity_from_stream_function(vortex_stream_function());
      const auto mesh = make_box(box);
      run(*mesh, slab(0, 1), 1, 40);
      const Cochain unbroken = state;

      Transport first(*mesh, problem, scheme), second(*mesh, problem, scheme);
      const Cochain halfway =
        advance(first, reduce(*mesh, Form::density, slab(0, 1)), 0.5, 20);
      second.resume(halfway, 0.5, first.history());
      for (unsigned int step = 20; step < 40; ++step)
        second.step(0.025 * step, 0.025);
      EXPECT_LT(relative_distance(second.state(), unbroken), 1e-13);

      box.communicator = MPI_COMM_SELF;
      run(*make_box(box), slab(0, 1), 1, 40);
      EXPECT_NEAR(state.l2_norm(), unbroken.l2_norm(), 1e-13);
    }
  } // namespace
} // namespace Mimetic::Testing
