#include <gtest/gtest.h>

#include <support/reference_transport.h>

#include <random>

#include "support/density_runs.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// Takes the same steps forth and partly back on the kernel and the
    /// reference.
    void
    compare_paths(const CellComplex &complex, Problem problem, Scheme scheme)
    {
      scheme.solver     = Solver::matrix_free;
      const double step = std::min(
        Transport(complex, problem, scheme).suggested_step_size(0, 0.4) / 3,
        0.1);
      problem.reverse_at = 2 * step;
      WaveRun            run(complex, problem, scheme);
      ReferenceTransport reference(complex, problem, scheme, run.state());
      const double       first_mass = mass(complex, Form::density, run.state());
      for (unsigned int half = 0; half < 2; ++half)
        {
          const Budget   budget   = run.take_steps(2, step);
          const Cochain &expected = reference.take_steps(2, step);
          EXPECT_LT(relative_distance(run.state(), expected), 1e-12);
          EXPECT_NEAR(budget.entered - budget.left,
                      mass(complex, Form::density, expected) - first_mass -
                        reference.produced,
                      1e-12);
          EXPECT_NEAR(budget.produced, reference.produced, 1e-14);
        }
    }
  } // namespace

  TEST(ParallelDensity, EqualsTheReferenceOnEveryMesh)
  {
    for (const unsigned int p : {0, 3})
      for (const auto &[name, complex] : mesh_gallery(p))

        for (const Product product :
             {Product::upwind, Product::central, Product::galerkin})
          {
            SCOPED_TRACE(name + ", p = " + std::to_string(p) + ", product " +
                         std::to_string(int(product)));
            Problem problem = problem_with_data(*complex);
            // The flux of a field jumps where the cells of a surface form a
            // kink, and on a coarse one they may disagree about the way that
            // it goes.
            if (complex->spacedim > complex->dim && p == 0)
              problem.velocity =
                velocity_from_stream_function(moved_wave(3, 0.4));
            compare_paths(*complex,
                          problem,
                          product == Product::galerkin ?
                            explicit_scheme(product, 4) :
                            gauss_scheme(product, 2));
          }
  }

  TEST(ParallelDensity, EqualsTheReferenceWhenEverythingChangesInTime)
  {
    std::mt19937 random(7);
    for (const unsigned int p : {1, 2})
      for (const auto &[name, complex] : mesh_gallery(p))
        {
          Problem problem;
          problem.walls  = {5};
          problem.inflow = pulsing_field(3);
          const Product product =
            random() % 2 == 0 ? Product::upwind : Product::central;
          const bool is_gauss = random() % 2 == 0;
          Scheme scheme = is_gauss ? gauss_scheme(product, 1 + random() % 5) :
                                     explicit_scheme(product, 3 + random() % 6);
          // Explicit steps interpolate what is no sum of steady shapes.
          problem.velocity = is_gauss && random() % 2 == 0 ?
                               changing_formula(*complex) :
                               changing_sum(*complex);
          problem.source =
            is_gauss ? pulsing_field(2) : moved_wave(complex->spacedim, 0.7);
          if (complex->spacedim > complex->dim)
            problem.velocity = velocity_from_terms(
              {{[](const double t) { return std::cos(t); },
                velocity_from_stream_function(moved_wave(3, 0.4))},
               {[](const double t) { return t; },
                velocity_from_stream_function(moved_wave(3, 0.1))}});
          SCOPED_TRACE(name + ", p = " + std::to_string(p) +
                       (is_gauss ? ", Gauss" : ", explicit"));
          compare_paths(*complex, problem, scheme);
        }
  }

  TEST(ParallelDensity, ServesDegreesBeyondTheUnrolledKernels)
  {
    for (const unsigned int dim : {1, 2})
      {
        Box box;
        box.dim            = dim;
        box.p              = 18;
        box.cells          = {3, 2, 1};
        box.periodic       = {false, true, true};
        const auto complex = make_box(box);
        Problem    problem = problem_with_data(*complex);
        problem.velocity   = changing_sum(*complex);
        compare_paths(*complex, problem, explicit_scheme(Product::upwind, 4));
      }
  }

  TEST(ParallelDensity, SolvesLongGaussStepsWithoutMatrices)
  {
    Box box;
    box.p              = 3;
    box.periodic       = {false, true, true};
    const auto complex = make_box(box);
    Problem    problem = problem_with_data(*complex);
    problem.velocity   = changing_sum(*complex);
    problem.inflow     = pulsing_field(1);
    Scheme scheme      = gauss_scheme(Product::upwind, 3);
    scheme.solver      = Solver::matrix_free;
    WaveRun iterated(*complex, problem, scheme);
    scheme.solver = Solver::direct;
    WaveRun direct(*complex, problem, scheme);
    for (const double step : {0.8, 0.01, 0.8})
      {
        const Budget a = iterated.take_steps(1, step),
                     b = direct.take_steps(1, step);
        EXPECT_LT(relative_distance(iterated.state(), direct.state()), 1e-11);
        EXPECT_NEAR(a.entered - a.left, b.entered - b.left, 1e-11);
        EXPECT_NE(iterated.description().find("matrix-free"),
                  std::string::npos);
      }
  }

  TEST(ParallelDensity, TakesFactorsForLongGaussStepsAlone)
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
        EXPECT_EQ(mixed.description().find("matrix-free") != std::string::npos,
                  step < 1);
        EXPECT_LT(relative_distance(mixed.state(), direct.state()), 1e-12);
      }
    const Budget a = mixed.history().budget, b = direct.history().budget;
    EXPECT_NEAR(a.entered - a.left, b.entered - b.left, 1e-12);
  }
} // namespace Mimetic::Testing
