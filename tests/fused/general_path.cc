#include <gtest/gtest.h>

#include "advection/steppers/flux_form_stepper.h"
#include "fixtures.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// Takes the same steps forth and partly back on both paths.
    void
    compare_paths(const CellComplex &complex,
                  const Problem     &problem,
                  Scheme             scheme)
    {
      scheme.solver      = Solver::matrix_free;
      const auto fused   = started_stepper(complex, problem, scheme);
      const auto general = make_gauss_stepper(complex, problem, scheme);
      general->load(fused->state());
      const double step = 0.5 / std::max(fused->spectral_radius(0), 5.);
      for (const double direction : {1, -1})
        {
          const Budget a = take_steps(complex, *fused, 2, step, direction);
          const Budget b = take_steps(complex, *general, 2, step, direction);
          EXPECT_LT(relative_distance(fused->state(), general->state()), 1e-12);
          EXPECT_NEAR(a.entered - a.left, b.entered - b.left, 1e-12);
          EXPECT_NEAR(a.produced, b.produced, 1e-14);
        }
    }
  } // namespace

  TEST(ParallelFused, EqualsTheGeneralPathOnEveryMesh)
  {
    for (const unsigned int p : {0, 3})
      for (const auto &[name, complex] : mesh_gallery(p))

        for (const Product product : {Product::upwind, Product::central})
          {
            SCOPED_TRACE(
              name + ", p = " + std::to_string(p) +
              (product == Product::upwind ? ", upwind" : ", central"));
            Problem problem = problem_with_data(*complex);
            // The flux of a field jumps where the cells of a surface form a
            // kink, and on a coarse one they may disagree about the way that
            // it goes.
            if (complex->spacedim > complex->dim && p == 0)
              problem.velocity =
                velocity_from_stream_function(moved_wave(3, 0.4));
            compare_paths(*complex, problem, gauss_scheme(product, 2));
          }
  }

  TEST(ParallelFused, HandsOverLongGaussStepsAndTakesBackShortOnes)
  {
    Box box;
    box.p                 = 4;
    box.periodic          = {false, true, true};
    const auto    complex = make_box(box);
    const Problem problem = problem_with_data(*complex);
    Scheme        scheme  = gauss_scheme(Product::upwind, 2);
    Transport     mixed(*complex, problem, scheme);
    scheme.solver = Solver::direct;
    Transport direct(*complex, problem, scheme);

    const Cochain initial = reduce(*complex, Form::density, moved_wave(2, 0));
    mixed.start(initial);
    direct.start(initial);
    double time = 0;
    for (const double step : {0.01, 1., 0.01, 1., 1., 0.01})
      {
        mixed.step(time, step);
        direct.step(time, step);
        time += step;
        EXPECT_EQ(mixed.description().find("fused") != std::string::npos,
                  step < 1);
        EXPECT_LT(relative_distance(mixed.state(), direct.state()), 1e-12);
      }
    const Budget a = mixed.history().budget, b = direct.history().budget;
    EXPECT_NEAR(a.entered - a.left, b.entered - b.left, 1e-12);
  }
} // namespace Mimetic::Testing
