#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

#include <random>

namespace Mimetic::Testing
{
  namespace
  {
    constexpr std::array all_products{Product::galerkin,
                                      Product::central,
                                      Product::upwind};

    std::shared_ptr<const CellComplex>
    curved_square(const unsigned int p)
    {
      Box box;
      box.p         = p;
      box.curvature = 0.15;
      return make_box(box);
    }
  } // namespace

  TEST(ParallelInvariants, MassAndClosednessIgnoreTheSolversTolerance)
  {
    std::mt19937 random(2);
    for (unsigned int trial = 0; trial < 18; ++trial)
      {
        Box box;
        box.dim       = trial % 3 == 0 ? 3 : 2;
        box.p         = random() % (box.dim == 3 ? 2 : 4);
        box.curvature = 0.001 * (random() % 100);
        for (unsigned int &cells : box.cells)
          cells = 1 + random() % 3;
        const auto complex = make_box(box);

        Problem problem;
        problem.form = std::array{Form::circulation,
                                  Form::flux,
                                  Form::density}[trial / 3 % 3];
        problem.velocity =
          velocity_from_field(SwirlingFlow{box.dim}.velocity());
        Scheme scheme    = paper_scheme();
        scheme.product   = all_products[random() % 3];
        scheme.solver    = trial % 2 ? Solver::krylov : Solver::matrix_free;
        scheme.tolerance = 1e-4;

        // A uniform field is closed, but the solver is not told so.
        const unsigned int k = form_degree(problem.form, box.dim);
        const Cochain      initial =
          reduce(*complex,
                 problem.form,
                 make_field(n_field_components(problem.form, box.dim),
                            [](auto &, double) {
                              return Position{1, 2, 3};
                            }));
        Transport     transport(*complex, problem, scheme);
        const Cochain last = advance(transport, initial, 0.2, 4);
        if (k == box.dim)
          EXPECT_NEAR(mass(*complex, Form::density, last),
                      mass(*complex, Form::density, initial),
                      1e-14)
            << trial;
        else
          EXPECT_LT(exterior_derivative(*complex, k, last).linfty_norm(),
                    1e-13 * last.linfty_norm())
            << trial;
      }
  }

  TEST(ParallelInvariants, AClosedFormStaysClosedWhereClosedDataFlowIn)
  {
    std::mt19937 random(5);
    for (unsigned int trial = 0; trial < 16; ++trial)
      {
        Box box;
        box.dim       = 2 + trial % 2;
        box.p         = 1 + random() % (5 - box.dim);
        box.cells     = {2, 2, 2};
        box.periodic  = {};
        box.curvature = 0.001 * (random() % 100);
        const auto complex =
          random() % 2 == 0 ? make_box(box) : make_ball(box.dim, box.p, 0);

        Problem problem;
        problem.form = trial / 2 % 2 == 0 ? Form::flux : Form::circulation;
        problem.velocity =
          velocity_from_field(SwirlingFlow{box.dim}.velocity());
        // A gradient of a harmonic function is closed as either form.
        const double drift = trial / 4 % 2;
        problem.inflow     = make_field(
          box.dim,
          [=](const Position &x, const double t) {
            const double size = std::exp(x[0] - drift * t);
            return Position{size * std::sin(x[1]), size * std::cos(x[1]), 3};
          },
          drift != 0);
        Scheme scheme  = paper_scheme();
        scheme.product = all_products[random() % 3];
        if (trial < 8)
          scheme.integrator = Integrator::explicit_runge_kutta;

        const Cochain initial = reduce(*complex, problem.form, problem.inflow);
        Transport     first(*complex, problem, scheme);
        const Cochain halfway = advance(first, initial, 0.02, 2);
        Transport     second(*complex, problem, scheme);
        second.resume(halfway, 0.02, first.history());
        second.step(0.02, 0.01);

        const Cochain &last = second.state();
        EXPECT_GT(relative_distance(last, initial), 1e-3) << trial;
        EXPECT_LT(exterior_derivative(*complex,
                                      form_degree(problem.form, box.dim),
                                      last)
                    .linfty_norm(),
                  1e-13 * last.linfty_norm())
          << trial;
      }
  }

  TEST(ParallelInvariants, InflowThatIsNotClosedEntersAClosedForm)
  {
    Box box;
    box.cells          = {2, 2, 2};
    box.periodic       = {};
    const auto complex = make_box(box);

    // Each has the normal component one on x = -1 at t = 0, as the state does.
    // The first is steady, and the second moves with the flow once it begins.
    const Field steady = make_field(2, [](const Position &x, double) {
      return Position{1, x[1]};
    });
    const Field late   = make_field(
      2,
      [](const Position &x, const double t) {
        return Position{1 + std::max(t - x[0] - 1.5, 0.), 0};
      },
      true);
    // This one exists on the boundary alone.
    const Field on_boundary = make_field(2, [](const Position &x, double) {
      if (std::max(std::abs(x[0]), std::abs(x[1])) < 1 - 1e-9)
        throw InputError("There are no data inside.");
      return Position{1, x[1]};
    });

    for (const Field &inflow : {steady, late, on_boundary})
      {
        Problem problem;
        problem.form        = Form::flux;
        const Field along_x = make_field(2, [](auto &, double) {
          return Position{1, 0};
        });
        problem.velocity    = velocity_from_field(along_x);
        problem.inflow      = inflow;
        Scheme scheme       = paper_scheme();
        scheme.product      = Product::upwind;

        Transport     transport(*complex, problem, scheme);
        const Cochain last =
          advance(transport, reduce(*complex, Form::flux, along_x), 10, 40);
        EXPECT_LT(relative_distance(last,
                                    reduce(*complex,
                                           Form::flux,
                                           inflow.depends_on_time ? late :
                                                                    steady,
                                           10)),
                  1e-4);
      }
  }

  TEST(ParallelInvariants, CentralKeepsTheNormAndReverses)
  {
    const auto complex = curved_square(5);
    for (const Form form : {Form::scalar, Form::density})
      {
        Problem problem;
        problem.form = form;
        problem.velocity =
          velocity_from_stream_function(vortex_stream_function());
        problem.reverse_at = 2;
        Scheme scheme      = paper_scheme();
        scheme.product     = Product::central;

        const Cochain initial = reduce(*complex, form, wavy_field(form, 2));
        Transport     transport(*complex, problem, scheme);
        transport.start(initial);
        const double norm = transport.l2_norm();
        for (unsigned int n = 0; n < 40; ++n)
          {
            transport.step(0.1 * n, 0.1);
            EXPECT_NEAR(transport.l2_norm(), norm, 1e-13);
            if (n == 19)
              {
                EXPECT_GT(relative_distance(transport.state(), initial), 0.1);
              }
          }
        EXPECT_LT(relative_distance(transport.state(), initial), 1e-12);
      }
  }

  TEST(ParallelInvariants, AConstantDensityStaysConstant)
  {
    Problem problem;
    problem.velocity =
      velocity_from_stream_function(make_scalar([](const Position &x, double) {
        return std::sin(M_PI * x[0] + 1) * std::cos(M_PI * x[1]) + x[2] / 2;
      }));
    problem.inflow = make_scalar([](auto &, double) { return 1.; });
    for (const auto &complex :
         {make_ball(2, 3, 1), curved_square(3), make_sphere(2, 1)})
      for (const Product product : {Product::central, Product::upwind})
        {
          Scheme scheme  = paper_scheme();
          scheme.product = product;
          scheme.solver  = Solver::direct;

          const Cochain volumes = sub_cell_volumes(*complex);
          Transport     transport(*complex, problem, scheme);
          const Range   range =
            mean_range(advance(transport, volumes, 0.5, 10), volumes);
          EXPECT_NEAR(range.min, 1, 1e-12);
          EXPECT_NEAR(range.max, 1, 1e-12);
        }
  }

  TEST(ParallelInvariants, TheMassBudgetCloses)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const Product product : all_products)
        {
          Box box;
          box.dim       = dim;
          box.cells     = {3, 2, 1};
          box.periodic  = {};
          box.curvature = 0.1;

          const auto complex = make_box(box);
          Problem    problem;
          problem.velocity = velocity_from_field(SwirlingFlow{dim}.velocity());
          problem.inflow =
            make_scalar([](const Position &x,
                           double t) { return 2 + std::sin(x[1] + t); },
                        true);
          problem.source =
            make_scalar([](auto &, double t) { return 1 + t; }, true);
          problem.walls  = {2};
          Scheme scheme  = paper_scheme();
          scheme.product = product;
          if (dim == 2)
            scheme.integrator = Integrator::explicit_runge_kutta;

          const Cochain initial =
            reduce(*complex, Form::density, wavy_field(Form::density, dim));
          Transport    transport(*complex, problem, scheme);
          const double last =
            mass(*complex, Form::density, advance(transport, initial, 0.1, 4));
          const Budget budget = transport.history().budget;
          EXPECT_NEAR(last - mass(*complex, Form::density, initial),
                      budget.entered - budget.left + budget.produced,
                      1e-14 * last);
          EXPECT_NEAR(budget.produced, 0.105 * (1 << dim), 1e-13);
          EXPECT_GT(budget.entered, 0.1);
        }
  }

  TEST(ParallelInvariants, NoMassCrossesAWall)
  {
    const auto complex = make_ball(2, 2, 1);
    Problem    problem;
    problem.velocity = velocity_from_field(SwirlingFlow{2}.velocity());
    problem.walls    = {0};
    for (const Product product : all_products)
      {
        Scheme scheme  = paper_scheme();
        scheme.product = product;
        scheme.solver  = Solver::direct;

        const Cochain volumes = sub_cell_volumes(*complex);
        Transport     transport(*complex, problem, scheme);
        EXPECT_NEAR(mass(*complex,
                         Form::density,
                         advance(transport, volumes, 0.2, 4)),
                    mass(*complex, Form::density, volumes),
                    1e-14);
      }
  }
} // namespace Mimetic::Testing
