#include <mimetic/base/exceptions.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

#include "forms/rough_cochain.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// Plane eddies. Their flow through a face of the mesh changes its sign
    /// there.
    std::shared_ptr<const Velocity>
    shifted_eddies(const unsigned int dim, const double shift)
    {
      return velocity_from_field(
        make_field(dim, [=](const Position &x, double) {
          const double a = M_PI * x[0] + shift, b = M_PI * x[1] + 0.3 * shift;
          return Position{std::sin(a) * std::cos(b),
                          -std::cos(a) * std::sin(b)};
        }));
    }

    /// Automatic explicit `upwind` steps, in legs after which `look()` is
    /// called.
    void
    run_upwind(const CellComplex                                   &complex,
               const Problem                                       &problem,
               const Cochain                                       &initial,
               const double                                         end_time,
               const std::function<void(double time, Transport &)> &look)
    {
      Scheme scheme     = paper_scheme();
      scheme.product    = Product::upwind;
      scheme.integrator = Integrator::explicit_runge_kutta;
      Transport transport(complex, problem, scheme);
      transport.start(initial);
      const double step = transport.adjusted_step_size(0, 0, end_time, false);
      for (unsigned int n = 0; n * step < end_time; ++n)
        {
          if (n % 16 == 0)
            {
              transport.check();
              look(n * step, transport);
            }
          transport.step(n * step, step);
        }
    }

    /// The warnings that a closed flux is rough, and its growth.
    std::pair<unsigned int, double>
    watch_flux(const Box                      &box,
               std::shared_ptr<const Velocity> velocity,
               const Field                    &initial,
               const double                    end_time)
    {
      const auto complex = make_box(box);
      Problem    problem;
      problem.form            = Form::flux;
      problem.velocity        = std::move(velocity);
      unsigned int n_warnings = 0;
      double       first = 0, last = 0;
      run_upwind(*complex,
                 problem,
                 reduce(*complex, Form::flux, initial),
                 end_time,
                 [&](const double time, Transport &transport) {
                   last  = transport.l2_norm();
                   first = time == 0 ? last : first;
                   for (const std::string &text : transport.take_warnings())
                     {
                       EXPECT_NE(text.find("does not resolve"), text.npos);
                       ++n_warnings;
                     }
                 });
      return {n_warnings, last / first};
    }
  } // namespace

  TEST(ParallelUpwindGrowth, NoneComesOfFacesAlongWhichTheFlowTurns)
  {
    for (const unsigned int dim : {2, 3})
      for (const double shift : {0.5, 1., 1.5, 2., 2.5})
        {
          Box box;
          box.dim            = dim;
          box.cells          = {3, 3, 1};
          const auto complex = make_box(box);
          Problem    problem;
          problem.form     = Form::scalar;
          problem.velocity = shifted_eddies(dim, shift);
          double first = 0, last = 0;
          run_upwind(*complex,
                     problem,
                     rough_cochain(*complex, 0),
                     40,
                     [&](const double time, Transport &transport) {
                       last  = transport.l2_norm();
                       first = time == 0 ? last : first;
                     });
          EXPECT_LT(last, first) << "dim " << dim << ", shift " << shift;
        }
  }

  TEST(ParallelUpwindGrowth, NoneComesOfALeakyFlowWithOrWithoutWalls)
  {
    Box box;
    box.p              = 3;
    box.periodic       = {};
    const auto complex = make_box(box);
    Problem    problem;
    problem.form = Form::scalar;
    problem.velocity =
      velocity_from_stream_function(make_scalar([](const Position &x, double) {
        return std::cos(M_PI * x[0] / 2) * std::cos(M_PI * x[1] / 2) +
               0.01 * std::sin(9 * x[0] + 7 * x[1]);
      }));
    for (const bool has_walls : {false, true})
      {
        if (has_walls)
          problem.walls = {0, 1, 2, 3};
        double first = 0, last = 0;
        run_upwind(*complex,
                   problem,
                   rough_cochain(*complex, 0),
                   40,
                   [&](const double time, Transport &transport) {
                     last  = transport.l2_norm();
                     first = time == 0 ? last : first;
                     EXPECT_TRUE(transport.take_warnings().empty());
                   });
        // Walls keep what the flow would flush out.
        EXPECT_LT(last, (has_walls ? 1.5 : 1) * first) << has_walls;
      }
  }

  TEST(UpwindGrowth, AScalarThatGrowsOnACoarseMeshEndsTheRun)
  {
    Box box;
    box.p              = 1;
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.form     = Form::scalar;
    problem.velocity = velocity_from_stream_function(vortex_stream_function());

    double first = 0;
    try
      {
        run_upwind(*complex,
                   problem,
                   rough_cochain(*complex, 0),
                   1024,
                   [&](const double time, Transport &transport) {
                     const double norm = transport.l2_norm();
                     first             = time == 0 ? norm : first;
                     EXPECT_LT(norm, 2.1 * first);
                   });
        ADD_FAILURE() << "The run has gone on.";
      }
    catch (const RunError &error)
      {
        EXPECT_NE(std::string(error.what()).find("refine the mesh"),
                  std::string::npos)
          << error.what();
      }
  }

  TEST(ParallelUpwindGrowth, TheWatchTellsARoughFluxFromAStretchedOne)
  {
    // No plane flow is a dynamo, so this growth is false.
    Box box;
    box.dim           = 3;
    box.p             = 1;
    box.cells         = {2, 2, 2};
    box.curvature     = 0.1;
    const Field waves = make_field(3, [](const Position &x, double) {
      return Position{std::sin(M_PI * x[2]),
                      std::cos(M_PI * x[0]),
                      std::sin(M_PI * x[1])};
    });
    const auto [n_false, false_growth] =
      watch_flux(box, shifted_eddies(3, 1), waves, 100);
    EXPECT_GT(false_growth, 1e3);
    EXPECT_EQ(n_false, 1U);

    // A shear draws (0, 1) out to (π t cos πy, 1).
    box   = {};
    box.p = 4;
    const auto shear =
      velocity_from_field(make_field(2, [](const Position &x, double) {
        return Position{std::sin(M_PI * x[1])};
      }));
    const auto [n_true, true_growth] =
      watch_flux(box,
                 shear,
                 make_field(2,
                            [](auto &, double) {
                              return Position{0, 1};
                            }),
                 60);
    EXPECT_NEAR(true_growth, 60 * M_PI / std::sqrt(2), 2);
    EXPECT_EQ(n_true, 0U);
  }
} // namespace Mimetic::Testing
