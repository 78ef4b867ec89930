#include <gtest/gtest.h>

#include "fixtures.h"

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
      problem.velocity   = uniform_velocity(complex);
      const auto stepper = started_stepper(complex, problem, scheme);
      take_steps(complex, *stepper, steps, 0.5 / steps);
      return error_norms(complex,
                         Form::density,
                         stepper->state(),
                         moved_wave(complex.dim, 0.5))
        .l2;
    }
  } // namespace

  TEST(ParallelFused, BudgetClosesOnEveryMesh)
  {
    for (const auto &[name, complex] : mesh_gallery(2))
      for (const Scheme &scheme : {explicit_scheme(Product::upwind, 3),
                                   gauss_scheme(Product::central, 3)})
        {
          const auto stepper =
            started_stepper(*complex, problem_with_data(*complex), scheme);
          double expected = mass(*complex, Form::density, stepper->state());
          for (const double direction : {1, -1})
            {
              const Budget budget =
                take_steps(*complex, *stepper, 5, 0.01, direction);
              expected += budget.entered - budget.left + budget.produced;
              EXPECT_GT(budget.produced, 0) << name;
              EXPECT_EQ(budget.entered != 0, complex->has_boundary) << name;
              EXPECT_NEAR(mass(*complex, Form::density, stepper->state()),
                          expected,
                          4e-15)
                << name;
            }
        }
  }

  TEST(ParallelFused, ConstantsStayInAUniformFlow)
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
            const auto stepper =
              started_stepper(*complex, problem, explicit_scheme(product, 4));
            const Cochain one = sub_cell_volumes(*complex);
            stepper->load(one);
            take_steps(*complex, *stepper, 10, 0.005);
            EXPECT_LT(relative_distance(stepper->state(), one), 1e-13) << name;
          }
  }

  TEST(ParallelFused, RanksAgree)
  {
    const auto shared = mesh_gallery(2), alone = mesh_gallery(2, MPI_COMM_SELF);
    for (std::size_t i = 0; i < shared.size(); ++i)
      {
        std::vector<double> results;
        for (const auto &complex : {shared[i].complex, alone[i].complex})
          {
            const auto stepper =
              started_stepper(*complex,
                              problem_with_data(*complex),
                              explicit_scheme(Product::upwind, 4));
            take_steps(*complex, *stepper, 10, 1 / stepper->spectral_radius(0));
            results.push_back(error_norms(*complex,
                                          Form::density,
                                          stepper->state(),
                                          moved_wave(complex->spacedim, 0.2))
                                .l2);
          }
        EXPECT_NEAR(results[0], results[1], 1e-13) << shared[i].name;
      }
  }

  TEST(ParallelFused, MassDoesNotDrift)
  {
    Box box;
    box.p              = 9;
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = uniform_velocity(*complex);
    const auto stepper =
      started_stepper(*complex, problem, explicit_scheme(Product::upwind, 3));
    const double before = mass(*complex, Form::density, stepper->state());
    const int    ranks =
      dealii::Utilities::MPI::n_mpi_processes(complex->communicator);
    take_steps(*complex, *stepper, ranks == 1 ? 20000 : 200, 0.008);
    EXPECT_NEAR(mass(*complex, Form::density, stepper->state()), before, 1e-15);
  }

  TEST(Fused, UpwindHasOrderPPlusOneOnCurvedMeshes)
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

  TEST(Fused, AutomaticStepsAreStable)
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
                const auto stepper =
                  started_stepper(*complex,
                                  problem,
                                  explicit_scheme(product, order));
                const double before =
                  error_norms(*complex, Form::density, stepper->state()).l2;
                const double radius =
                  std::max(stepper->spectral_radius(0), 1e-3);
                take_steps(*complex,
                           *stepper,
                           100,
                           0.95 * stepper->stability_limit() / radius);
                EXPECT_LT(
                  error_norms(*complex, Form::density, stepper->state()).l2,
                  1.1 * before)
                  << name << ", p = " << p << ", order " << order
                  << ", product " << int(product);
              }
  }

  TEST(Fused, CentralGaussStepsAreReversible)
  {
    Box box;
    box.p              = 7;
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = velocity_from_stream_function(moved_wave(2, 0.4));
    const auto stepper =
      started_stepper(*complex, problem, gauss_scheme(Product::central, 4));
    const Cochain start = stepper->state();
    const double  step  = 3 / stepper->spectral_radius(0);
    take_steps(*complex, *stepper, 200, step);
    EXPECT_GT(relative_distance(stepper->state(), start), 0.1);
    take_steps(*complex, *stepper, 200, step, -1);
    EXPECT_LT(relative_distance(stepper->state(), start), 1e-12);
  }

  TEST(ParallelFused, CentralKeepsTheNormAcrossHangingFaces)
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
    EXPECT_NE(transport.description().find("fused"), std::string::npos);
    EXPECT_NEAR(transport.l2_norm(), before, 1e-12);
  }

  TEST(Fused, AnAmplitudeChangesOnlyTheClock)
  {
    Box box;
    box.p              = 13;
    box.curvature      = 0.1;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity =
      velocity_from_terms({{[](const double t) { return std::cos(4 * t); },
                            uniform_velocity(*complex)}});
    const auto stepper =
      started_stepper(*complex, problem, explicit_scheme(Product::upwind, 6));
    take_steps(*complex, *stepper, 100, 0.01);
    EXPECT_LT(error_norms(*complex,
                          Form::density,
                          stepper->state(),
                          moved_wave(2, std::sin(4.) / 4))
                .l2,
              1e-8);
  }

  TEST(Fused, LookingAtTheStateChangesNothing)
  {
    const auto    complex = make_box({});
    const Problem problem = problem_with_data(*complex);
    const Scheme  scheme  = explicit_scheme(Product::upwind, 4);
    const auto    quiet   = started_stepper(*complex, problem, scheme);
    const auto    watched = started_stepper(*complex, problem, scheme);
    take_steps(*complex, *quiet, 2, 0.01);
    take_steps(*complex, *watched, 1, 0.01);
    watched->state();
    watched->stability_limit();
    take_steps(*complex, *watched, 1, 0.01);
    EXPECT_EQ(relative_distance(watched->state(), quiet->state()), 0);
  }

  TEST(ParallelFused, DeclinesWhatItDoesNotCover)
  {
    const auto complex = make_box({});
    Problem    problem = problem_with_data(*complex);
    const auto covers  = [&](const Problem &problem, const Scheme &scheme) {
      return make_fused_stepper(*complex, problem, scheme, {}) != nullptr;
    };
    Scheme scheme = gauss_scheme(Product::upwind, 2);
    EXPECT_TRUE(covers(problem, scheme));
    EXPECT_FALSE(covers(problem, gauss_scheme(Product::galerkin, 2)));

    Problem other                = problem;
    other.source.depends_on_time = true;
    EXPECT_FALSE(covers(other, scheme));

    scheme.solver = Solver::direct;
    EXPECT_FALSE(covers(problem, scheme));
  }
} // namespace Mimetic::Testing
