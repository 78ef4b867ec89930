#include <mimetic/advection/velocity.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

namespace Mimetic::Testing
{
  namespace
  {
    constexpr std::array all_forms{Form::scalar,
                                   Form::circulation,
                                   Form::flux,
                                   Form::density};

    /// The L2 error at the end of a run that starts from the exact solution.
    double
    error_of_run(const Box         &box,
                 const Problem     &problem,
                 const Scheme      &scheme,
                 const Field       &initial,
                 const Field       &exact,
                 const double       end,
                 const unsigned int n_steps)
    {
      const auto    complex = make_box(box);
      Transport     transport(*complex, problem, scheme);
      const Cochain last = advance(transport,
                                   reduce(*complex, problem.form, initial),
                                   end,
                                   n_steps);
      return error_norms(*complex, problem.form, last, exact, end).l2;
    }

    /// The wavy field moved by `distance(t)` times (1, 0.5, 0.25).
    Field
    translated(const Form form, const unsigned int dim, double distance(double))
    {
      const Field initial = wavy_field(form, dim);
      return make_field(
        initial.n_components,
        [=](Position x, const double t) {
          for (unsigned int a = 0; a < dim; ++a)
            x[a] -= distance(t) / (1 << a);
          Position value{};
          initial.evaluate(&x, 1, 0, value.data());
          return value;
        },
        true);
    }

    Field
    diagonal_wind(const unsigned int dim, double speed(double) = nullptr)
    {
      return make_field(
        dim,
        [=](auto &, const double t) {
          const double s = speed ? speed(t) : 1;
          return Position{s, s / 2, s / 4};
        },
        speed != nullptr);
    }
  } // namespace

  TEST(Accuracy, UpwindHasOrderPPlusOneForEveryForm)
  {
    const SwirlingFlow flow{2};
    for (const Form form : all_forms)
      {
        Problem problem;
        problem.form      = form;
        problem.velocity  = velocity_from_field(flow.velocity());
        Scheme scheme     = paper_scheme();
        scheme.product    = Product::upwind;
        scheme.integrator = Integrator::explicit_runge_kutta;

        const Field initial = wavy_field(form, 2);
        const auto  error   = [&](const unsigned int n) {
          Box box;
          box.cells     = {n, n, n};
          box.curvature = 0.1;
          return error_of_run(box,
                              problem,
                              scheme,
                              initial,
                              flow.solution(form, initial),
                              0.1,
                              n);
        };
        EXPECT_GT(std::log2(error(10) / error(20)), 2.8);
      }
  }

  TEST(ParallelAccuracy, EveryFormFollowsItsInflowAndSource)
  {
    // Without inflow or source the errors would be of order one.
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const Form form : all_forms)
        for (const Product product : {Product::galerkin, Product::upwind})
          {
            if (dim == 3 && product == Product::galerkin && form != Form::flux)
              continue;
            Box box;
            box.dim      = dim;
            box.p        = dim == 3 ? 3 : 5;
            box.cells    = {2, 2, 2};
            box.lower    = {0, 0, 0};
            box.upper    = {0.5, 0.5, 0.5};
            box.periodic = {};

            // (1 + t) times a wave that drifts has that wave as its source.
            const Field wave =
              translated(form, dim, [](double t) { return t; });
            Problem problem;
            problem.form     = form;
            problem.velocity = velocity_from_field(diagonal_wind(dim));
            problem.source   = wave;
            problem.inflow   = make_field(
              wave.n_components,
              [&](const Position &x, const double t) {
                Position v{};
                wave.evaluate(&x, 1, t, v.data());
                return Position{(1 + t) * v[0], (1 + t) * v[1], (1 + t) * v[2]};
              },
              true);
            Scheme scheme  = paper_scheme();
            scheme.product = product;
            scheme.stages  = 3;
            scheme.order   = 6;
            if (dim < 3 && product == Product::upwind)
              scheme.integrator = Integrator::explicit_runge_kutta;
            EXPECT_LT(error_of_run(box,
                                   problem,
                                   scheme,
                                   wave,
                                   problem.inflow,
                                   dim == 3 ? 0.1 : 0.3,
                                   dim == 3 ? 2 : 100),
                      dim == 3 ? 2e-4 : 2e-6)
              << "dim " << dim << ", form " << int(form) << ", product "
              << int(product);
          }
  }

  TEST(Accuracy, InflowFlushesOutAStateThatDoesNotMatchIt)
  {
    Box box;
    box.periodic = {};

    const auto complex = make_box(box);
    for (const Form form : all_forms)
      {
        Problem problem;
        problem.form     = form;
        problem.velocity = velocity_from_field(diagonal_wind(2));
        const Field ones =
          make_field(n_field_components(form, 2), [](auto &, double) {
            return Position{1, 1};
          });
        problem.inflow_by_boundary = {{0, ones}, {2, ones}};
        Scheme scheme              = paper_scheme();
        scheme.product             = Product::upwind;

        Transport transport(*complex, problem, scheme);
        EXPECT_LT(relative_distance(
                    advance(transport, reduce(*complex, form, {}), 8, 80),
                    reduce(*complex, form, ones)),
                  1e-6);
      }
  }

  TEST(Accuracy, AChangingVelocityKeepsTheOrderInTime)
  {
    const auto  speed = [](const double t) { return std::cos(4 * t); };
    const auto  wind  = velocity_from_field(diagonal_wind(1));
    const Field exact = translated(Form::scalar, 1, [](const double t) {
      return std::sin(4 * t) / 4;
    });
    const auto  half  = [&](const double t) { return speed(t) / 2; };

    Box box;
    box.dim = 1;
    box.p   = 12;
    for (const auto &velocity :
         {velocity_from_field(diagonal_wind(1, speed)),
          velocity_from_terms({{speed, wind}}),
          velocity_from_terms({{half, wind}, {half, wind}})})
      for (const Solver solver : {Solver::direct, Solver::matrix_free})
        {
          Problem problem;
          problem.velocity = velocity;
          Scheme scheme    = paper_scheme();
          scheme.solver    = solver;

          const auto error = [&](const unsigned int n) {
            return error_of_run(box, problem, scheme, exact, exact, 1, n);
          };
          EXPECT_NEAR(std::log2(error(10) / error(20)), 4, 0.1);
        }
  }

  TEST(ParallelAccuracy, ADiscreteVelocityActsAsTheFieldThatItEquals)
  {
    // This velocity lies in the space of fluxes.
    const Field wind = make_field(2, [](const Position &x, double) {
      return Position{1 + x[0] * x[1] * x[1], x[0] - x[1] * x[1]};
    });
    Box         box;
    box.periodic = {};

    const auto complex = make_box(box);
    for (const Form form : all_forms)
      {
        const auto run = [&](const std::shared_ptr<const Velocity> &velocity) {
          Problem problem;
          problem.form     = form;
          problem.velocity = velocity;
          Scheme scheme    = paper_scheme();
          scheme.product   = Product::upwind;
          Transport transport(*complex, problem, scheme);
          return advance(transport,
                         reduce(*complex, form, wavy_field(form, 2)),
                         0.1,
                         2);
        };
        EXPECT_LT(relative_distance(run(velocity_from_fluxes(
                                      *complex,
                                      reduce(*complex, Form::flux, wind))),
                                    run(velocity_from_field(wind))),
                  1e-12);
      }
  }

  TEST(Accuracy, AReversalInsideAStepIsMet)
  {
    Box box;
    box.dim = 1;
    box.p   = 12;
    Problem problem;
    problem.velocity   = velocity_from_field(diagonal_wind(1));
    problem.reverse_at = 0.33;
    Scheme scheme      = paper_scheme();
    scheme.stages      = 12;

    const Field exact = translated(Form::density, 1, [](const double t) {
      return 0.33 - std::abs(t - 0.33);
    });
    EXPECT_LT(error_of_run(box, problem, scheme, exact, exact, 1, 2), 1e-12);
  }
} // namespace Mimetic::Testing
