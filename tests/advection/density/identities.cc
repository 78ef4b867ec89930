#include <mimetic/base/exceptions.h>

#include <gtest/gtest.h>

#include "advection/density/density_system.h"
#include "advection/steppers/stepper.h"
#include "support/density_runs.h"

namespace Mimetic::Testing
{
  namespace
  {
    double
    wave_error(const CellComplex &complex,
               const Scheme      &scheme,
               const unsigned int steps)
    {
      Problem problem;
      problem.velocity = uniform_velocity(complex);
      WaveRun run(complex, problem, scheme);
      run.take_steps(steps, 0.5 / steps);
      return error_norms(complex,
                         Form::density,
                         run.state(),
                         moved_wave(complex.dim, 0.5))
        .l2;
    }
  } // namespace

  TEST(ParallelDensity, BudgetClosesOnEveryMesh)
  {
    for (const auto &[name, complex] : mesh_gallery(2))
      for (const Scheme &scheme : {explicit_scheme(Product::upwind, 3),
                                   gauss_scheme(Product::central, 3)})
        {
          Problem problem    = problem_with_data(*complex);
          problem.reverse_at = 0.05;
          WaveRun      run(*complex, problem, scheme);
          const double first = mass(*complex, Form::density, run.state());
          for (unsigned int half = 0; half < 2; ++half)
            {
              const Budget budget = run.take_steps(5, 0.01);
              const double expected =
                first + budget.entered - budget.left + budget.produced;
              EXPECT_GT(budget.produced, 0) << name;
              EXPECT_EQ(budget.entered != 0, complex->has_boundary) << name;
              EXPECT_NEAR(mass(*complex, Form::density, run.state()),
                          expected,
                          4e-15)
                << name;
            }
        }
  }

  TEST(ParallelDensity, ConstantsStayInAUniformFlow)
  {
    for (const auto &[name, complex] : mesh_gallery(3))
      // The curved faces of that channel leave gaps where they hang.
      if (complex->dim == complex->spacedim && name != "refined channel in 3D")
        for (const Product product : {Product::upwind, Product::central})
          {
            Problem problem;
            problem.velocity = uniform_velocity(*complex);
            problem.inflow =
              make_scalar([](const Position &, double) { return 1.; });
            WaveRun       run(*complex, problem, explicit_scheme(product, 4));
            const Cochain one = sub_cell_volumes(*complex);
            run.start(one);
            run.take_steps(10, 0.005);
            EXPECT_LT(relative_distance(run.state(), one), 1e-13) << name;
          }
  }

  TEST(ParallelDensity, RanksAgree)
  {
    const auto shared = mesh_gallery(2), alone = mesh_gallery(2, MPI_COMM_SELF);
    for (std::size_t i = 0; i < shared.size(); ++i)
      {
        std::vector<double> results;
        for (const auto &complex : {shared[i].complex, alone[i].complex})
          {
            WaveRun run(*complex,
                        problem_with_data(*complex),
                        explicit_scheme(Product::upwind, 4));
            run.take_steps(10, run.suggested_step_size(0, 1e3) / 4);
            results.push_back(error_norms(*complex,
                                          Form::density,
                                          run.state(),
                                          moved_wave(complex->spacedim, 0.2))
                                .l2);
          }
        EXPECT_NEAR(results[0], results[1], 1e-13) << shared[i].name;
      }
  }

  TEST(ParallelDensity, MassDoesNotDrift)
  {
    Box box;
    box.p              = 9;
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = uniform_velocity(*complex);
    WaveRun      run(*complex, problem, explicit_scheme(Product::upwind, 3));
    const double before = mass(*complex, Form::density, run.state());
    const int    ranks =
      dealii::Utilities::MPI::n_mpi_processes(complex->communicator);
    run.take_steps(ranks == 1 ? 20000 : 200, 0.008);
    EXPECT_NEAR(mass(*complex, Form::density, run.state()), before, 1e-15);
  }

  TEST(Density, UpwindHasOrderPPlusOneOnCurvedMeshes)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const unsigned int p : {1, 2, 3})
        {
          std::vector<double> errors;
          for (const unsigned int cells : {6, 12})
            {
              Box box;
              box.dim       = dim;
              box.p         = p;
              box.cells     = {cells, cells, cells};
              box.curvature = 0.05;
              if (dim < 3 || p == 1)
                errors.push_back(wave_error(*make_box(box),
                                            explicit_scheme(Product::upwind, 6),
                                            25));
            }
          if (!errors.empty())
            {
              EXPECT_GT(std::log2(errors[0] / errors[1]), p + 0.7)
                << dim << "D";
            }
        }
  }

  TEST(Density, AutomaticStepsAreStable)
  {
    for (const unsigned int p : {0, 1, 5})
      for (const auto &[name, complex] : mesh_gallery(p))
        if (complex->dim < 3 || p < 5)
          for (const Product product : {Product::upwind, Product::central})
            for (const unsigned int order : {3, 8})
              {
                Problem problem;
                problem.velocity = complex->dim == 2 ?
                                     velocity_from_stream_function(
                                       moved_wave(complex->spacedim, 0)) :
                                     uniform_velocity(*complex);
                WaveRun run(*complex, problem, explicit_scheme(product, order));
                const double before =
                  error_norms(*complex, Form::density, run.state()).l2;
                run.take_steps(100, 1.03 * run.suggested_step_size(0, 1e4));
                EXPECT_LT(error_norms(*complex, Form::density, run.state()).l2,
                          1.1 * before)
                  << name << ", p = " << p << ", order " << order
                  << ", product " << int(product);
              }
  }

  TEST(Density, CentralGaussStepsAreReversible)
  {
    Box box;
    box.p              = 7;
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity    = velocity_from_stream_function(moved_wave(2, 0.4));
    const Scheme scheme = gauss_scheme(Product::central, 4);
    const double step =
      Transport(*complex, problem, scheme).suggested_step_size(0, 1e3);
    problem.reverse_at = 200 * step;
    WaveRun       run(*complex, problem, scheme);
    const Cochain start = run.state();
    run.take_steps(200, step);
    EXPECT_GT(relative_distance(run.state(), start), 0.1);
    run.take_steps(200, step);
    EXPECT_LT(relative_distance(run.state(), start), 1e-12);
  }

  TEST(ParallelDensity, CentralKeepsTheNormAcrossHangingFaces)
  {
    Box box;
    box.curvature         = 0.1;
    box.local_refinements = 2;
    box.refined = [](const Position &x) { return x[0] > 0.1 && x[1] > 0.3; };
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = velocity_from_stream_function(moved_wave(2, 0.4));
    Transport transport(*complex, problem, gauss_scheme(Product::central, 3));
    transport.start(reduce(*complex, Form::density, moved_wave(2, 0)));
    const double before = transport.l2_norm();
    const double step   = transport.suggested_step_size(0, 1);
    for (unsigned int i = 0; i < 100; ++i)
      transport.step(i * step, step);
    EXPECT_NEAR(transport.l2_norm(), before, 1e-12);
  }

  TEST(Density, AnAmplitudeChangesOnlyTheClock)
  {
    Box box;
    box.p              = 13;
    box.curvature      = 0.1;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity =
      velocity_from_terms({{[](const double t) { return std::cos(4 * t); },
                            uniform_velocity(*complex)}});
    WaveRun run(*complex, problem, explicit_scheme(Product::upwind, 6));
    run.take_steps(100, 0.01);
    EXPECT_LT(error_norms(*complex,
                          Form::density,
                          run.state(),
                          moved_wave(2, std::sin(4.) / 4))
                .l2,
              1e-8);
  }

  TEST(Density, LookingAtTheStateChangesNothing)
  {
    const auto    complex = make_box({});
    const Problem problem = problem_with_data(*complex);
    const Scheme  scheme  = explicit_scheme(Product::upwind, 4);
    WaveRun       quiet(*complex, problem, scheme);
    WaveRun       watched(*complex, problem, scheme);
    quiet.take_steps(2, 0.01);
    watched.take_steps(1, 0.01);
    watched.state();
    watched.suggested_step_size(0, 1e3);
    watched.take_steps(1, 0.01);
    EXPECT_EQ(relative_distance(watched.state(), quiet.state()), 0);
  }

  TEST(Density, ExplicitMethodsKeepTheirOrderWhenEverythingChanges)
  {
    Box box;
    box.p              = 1;
    box.cells          = {2, 2, 1};
    box.periodic       = {false, true, true};
    const auto complex = make_box(box);
    const auto along_x = [](const double wave) {
      return velocity_from_field(make_field(2, [=](const Position &x, double) {
        return Position{1 + wave * std::sin(x[0]),
                        0.5 - wave * std::cos(M_PI * x[1]),
                        0};
      }));
    };
    // Neither turns round, since the upwind flux has a kink where one does.
    const auto sum = velocity_from_terms(
      {{[](const double t) { return 0.4 + 0.2 * std::cos(3 * t); },
        along_x(0.3)},
       {[](const double t) { return 0.4 + 0.2 * std::sin(2 * t); },
        along_x(-0.3)}});
    for (const auto &velocity : {sum, changing_formula(*complex)})
      {
        Problem problem;
        problem.velocity = velocity;
        problem.inflow   = pulsing_field(3);
        problem.source   = pulsing_field(2);
        WaveRun exact(*complex, problem, gauss_scheme(Product::upwind, 8));
        exact.take_steps(10, 0.1);
        for (unsigned int order = 3; order <= 8; ++order)
          {
            const auto error = [&](const unsigned int n) {
              WaveRun run(*complex,
                          problem,
                          explicit_scheme(Product::upwind, order));
              run.take_steps(n, 1. / n);
              return relative_distance(run.state(), exact.state());
            };
            const unsigned int n = order <= 5 ? 32 : 10;
            EXPECT_GT(std::log2(error(n) / error(2 * n)), order - 0.3) << order;
          }
      }
  }

  TEST(ParallelDensity, ASourceInTermsIsTheSameSource)
  {
    const auto  complex = make_box({});
    const auto  pulse   = [](const double t) { return std::cos(9 * t); };
    const Field shape   = moved_wave(2, 0.2);
    Problem     problem;
    // A source needs no flow.
    problem.velocity = velocity_from_terms(
      {{[](const double t) { return std::max(t - 0.1, 0.); },
        wavy_velocity(*complex)}});
    problem.source = make_scalar(
      [&](const Position &x, const double t) {
        double value = 0;
        shape.evaluate(&x, 1, 0, &value);
        return pulse(t) * value;
      },
      true);
    const Scheme   scheme = gauss_scheme(Product::upwind, 4);
    WaveRun        sampled(*complex, problem, scheme);
    FieldStructure structure;
    structure.terms = {{pulse, shape}};
    problem.source.evaluate =
      [](const Position *, std::size_t, double, double *) {
        FAIL() << "The terms suffice.";
      };
    problem.source.structure = std::make_shared<FieldStructure>(structure);
    WaveRun separated(*complex, problem, scheme);
    sampled.take_steps(10, 0.02);
    EXPECT_NEAR(separated.take_steps(10, 0.02).produced,
                2 * std::sin(1.8) / 9,
                1e-13);
    EXPECT_LT(relative_distance(separated.state(), sampled.state()), 1e-13);
  }

  TEST(Density, TheLedgerRefusesALeakInTheVolumeKernel)
  {
    Box box;
    box.p              = 4;
    box.curvature      = 0.1;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = uniform_velocity(*complex);
    const auto run   = [&](const double leak) {
      const Scheme         scheme = explicit_scheme(Product::upwind, 4);
      Coefficients         step(*complex, problem, scheme);
      const StepperSetting setting{*complex, problem, scheme, &step, nullptr};
      Stepper stepper(setting, std::make_unique<DensitySystem>(setting));
      stepper.load(reduce(*complex, Form::density, moved_wave(2, 0)), {});
      step.begin_step(0, 0.01, 1);
      step.flow.mean.parts[0].shape->on_lines[7] *= 1 + leak;
      for (unsigned int i = 0; i < 20; ++i)
        stepper.step(0, 0.01, 1);
      stepper.state();
    };
    EXPECT_NO_THROW(run(0));
    EXPECT_THROW(run(1e-7), RunError);
  }
} // namespace Mimetic::Testing
