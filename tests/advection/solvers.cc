#include <mimetic/base/exceptions.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>
#include <support/reference_transport.h>

#include <random>

namespace Mimetic::Testing
{
  namespace
  {
    Problem
    swirling_problem(const Form form, const unsigned int dim)
    {
      Problem problem;
      problem.form     = form;
      problem.velocity = velocity_from_field(SwirlingFlow{dim}.velocity());
      return problem;
    }

    /// The message of the RunError that @p work throws.
    std::string
    failure_of(const std::function<void()> &work)
    {
      try
        {
          work();
        }
      catch (const RunError &error)
        {
          return error.on_every_rank ? error.what() : "on one rank";
        }
      return "no error";
    }
  } // namespace

  TEST(ParallelSolvers, AssembledAndMatrixFreeAgreeOnAnyRanks)
  {
    std::mt19937 random(3);
    for (unsigned int trial = 0; trial < 24; ++trial)
      {
        Box box;
        box.dim       = std::array{2, 1, 2, 3}[random() % 4];
        box.p         = random() % (box.dim == 3 ? 3 : 6);
        box.curvature = 0.001 * (random() % 100);
        for (unsigned int a = 0; a < 3; ++a)
          {
            box.cells[a]    = 1 + random() % (box.dim == 3 ? 2 : 3);
            box.periodic[a] = random() % 3 != 0;
          }
        const auto form    = static_cast<Form>(trial % 4);
        Problem    problem = swirling_problem(form, box.dim);
        problem.inflow     = wavy_field(form, box.dim);
        Scheme scheme      = paper_scheme();
        scheme.product     = static_cast<Product>(trial % 3);
        scheme.stages      = 1 + random() % (box.dim == 3 ? 3 : 7);

        const auto run = [&](const CellComplex &complex, const Solver solver) {
          scheme.solver = solver;
          Transport transport(complex, problem, scheme);
          return advance(transport,
                         reduce(complex, form, problem.inflow),
                         0.1,
                         2);
        };
        const auto    complex = make_box(box);
        const Cochain direct  = run(*complex, Solver::direct);
        for (const Solver solver : {Solver::krylov, Solver::matrix_free})
          EXPECT_LT(relative_distance(run(*complex, solver), direct), 1e-11)
            << trial;

        box.communicator = MPI_COMM_SELF;
        const auto alone = make_box(box);
        EXPECT_NEAR(
          error_norms(*alone, form, run(*alone, Solver::direct), problem.inflow)
            .l2,
          error_norms(*complex, form, direct, problem.inflow).l2,
          1e-12)
          << trial;
      }
  }

  TEST(Solvers, DirectStaysExactOverVeryLongSteps)
  {
    Box box;
    box.p     = 8;
    box.cells = {2, 2};

    const auto    complex = make_box(box);
    const Cochain initial =
      reduce(*complex, Form::density, wavy_field(Form::density, 2));
    for (const double step_size : {1., 4., 100.})
      {
        Problem problem;
        problem.velocity =
          velocity_from_stream_function(vortex_stream_function());
        problem.reverse_at = step_size;
        Scheme scheme      = paper_scheme();
        scheme.product     = Product::central;
        scheme.solver      = Solver::direct;
        Transport transport(*complex, problem, scheme);
        EXPECT_LT(relative_distance(
                    advance(transport, initial, 2 * step_size, 2), initial),
                  1e-11)
          << step_size;
      }
  }

  TEST(ParallelSolvers, IterationsCopeWithLongSteps)
  {
    Box box;
    box.p     = 3;
    box.cells = {8, 8};

    const auto complex = make_box(box);
    for (const Product product :
         {Product::galerkin, Product::central, Product::upwind})
      {
        const auto run = [&](const Solver solver) {
          Scheme scheme  = paper_scheme();
          scheme.product = product;
          scheme.solver  = solver;
          Transport transport(*complex,
                              swirling_problem(Form::density, 2),
                              scheme);
          return advance(transport, sub_cell_volumes(*complex), 0.5, 1);
        };
        const Cochain direct = run(Solver::direct);
        for (const Solver solver : {Solver::krylov, Solver::matrix_free})
          EXPECT_LT(relative_distance(run(solver), direct), 1e-10);
      }
  }

  TEST(Solvers, IterationsStayFlatAtAFixedCourantNumber)
  {
    for (const Product product : {Product::galerkin, Product::upwind})
      {
        const auto iterations = [&](const unsigned int n) {
          Box box;
          box.cells      = {n, n, n};
          box.curvature  = 0.1;
          Scheme scheme  = paper_scheme();
          scheme.product = product;
          scheme.solver  = Solver::matrix_free;

          const auto complex = make_box(box);
          Transport  transport(*complex,
                              swirling_problem(Form::flux, 2),
                              scheme);
          transport.start(
            reduce(*complex, Form::flux, wavy_field(Form::flux, 2)));
          return transport.step(0, 0.4 / n);
        };
        EXPECT_LE(iterations(32), 1.2 * iterations(8));
      }
  }

  TEST(ParallelSolvers, SayWhenTheyDoNotConverge)
  {
    const auto complex    = make_box({});
    Scheme     scheme     = paper_scheme();
    scheme.max_iterations = 2;
    for (const Solver solver : {Solver::krylov, Solver::matrix_free})
      {
        scheme.solver = solver;
        Transport transport(*complex,
                            swirling_problem(Form::density, 2),
                            scheme);
        EXPECT_NE(failure_of([&] {
                    advance(transport, sub_cell_volumes(*complex), 1, 1);
                  }).find("did not converge"),
                  std::string::npos);
      }
  }

  TEST(ParallelWatch, WarnsOnceOfTheGalerkinInstabilityAlone)
  {
    Box box;
    box.p         = 3;
    box.curvature = 0.15;

    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = velocity_from_stream_function(vortex_stream_function());
    for (const Product product :
         {Product::galerkin, Product::central, Product::upwind})
      {
        Scheme scheme  = paper_scheme();
        scheme.product = product;
        Transport transport(*complex, problem, scheme);
        advance(transport,
                reduce(*complex, Form::density, wavy_field(Form::density, 2)),
                20,
                128);
        const auto warnings = transport.take_warnings();
        ASSERT_EQ(warnings.size(), product == Product::galerkin ? 1U : 0U);
        for (const std::string &warning : warnings)
          EXPECT_NE(warning.find("central and upwind"), std::string::npos);
      }
  }

  TEST(Watch, AllowsForCompressionInflowAndSources)
  {
    Box box;
    box.dim      = 1;
    box.periodic = {};

    const auto  complex = make_box(box);
    const Field one     = make_scalar([](auto &, double) { return 1.; });
    for (unsigned int cause = 0; cause < 3; ++cause)
      {
        Problem problem;
        problem.velocity = velocity_from_field(make_scalar(
          [&](const Position &x, double) { return cause == 0 ? -x[0] : 1.; }));
        if (cause > 0)
          (cause == 1 ? problem.inflow : problem.source) = one;
        Scheme scheme  = paper_scheme();
        scheme.product = Product::upwind;

        Transport transport(*complex, problem, scheme);
        advance(transport,
                reduce(*complex, Form::density, cause == 0 ? one : Field()),
                1.5,
                32);
        EXPECT_GT(transport.l2_norm(), cause == 0 ? 2.5 : 1.1);
        EXPECT_TRUE(transport.take_warnings().empty()) << cause;
      }
  }

  TEST(ParallelWatch, TheSuggestedStepIsNearTheStabilityLimit)
  {
    Box box;
    box.curvature = 0.1;

    const auto complex = make_box(box);
    for (const Form form : {Form::scalar, Form::flux})
      for (const unsigned int order : {3, 8})
        {
          Problem problem;
          problem.form = form;
          problem.velocity =
            velocity_from_stream_function(vortex_stream_function());
          Scheme scheme     = paper_scheme();
          scheme.product    = Product::upwind;
          scheme.integrator = Integrator::explicit_runge_kutta;
          scheme.order      = order;

          const Cochain initial = reduce(*complex, form, wavy_field(form, 2));
          Transport     transport(*complex, problem, scheme);
          const double  step_size = transport.suggested_step_size(0, 100);
          EXPECT_LT(advance(transport, initial, 100 * step_size, 100).l2_norm(),
                    10 * initial.l2_norm());
          EXPECT_GT(ReferenceTransport(*complex, problem, scheme, initial)
                      .take_steps(30, 2.5 * step_size)
                      .l2_norm(),
                    1e3 * initial.l2_norm());
          EXPECT_NE(failure_of([&] {
                      advance(transport, initial, 2500 * step_size, 1000);
                    }).find("past the stability limit"),
                    std::string::npos);
        }
  }
} // namespace Mimetic::Testing
