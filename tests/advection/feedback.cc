// Velocities and terms that depend on the state, and products of the user's.
#include <mimetic/advection/operators.h>
#include <mimetic/base/exceptions.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/input.h>
#include <support/meshes.h>

#include <random>

namespace Mimetic::Testing
{
  namespace
  {
    std::shared_ptr<const Velocity>
    drift_at(const double speed, const unsigned int dim)
    {
      return velocity_from_field(make_field(dim, [=](const Position &, double) {
        return Position{speed, speed / 2, speed / 4};
      }));
    }

    /// The term `factor` α.
    OfState<Cochain>
    growth_at(const double factor)
    {
      return [=](const CellComplex &, Cochain state, double) {
        state *= factor;
        return state;
      };
    }

    /**
     * The error at t = 1 of a form that decays like exp(-t), and drifts at a
     * speed that is its own norm over the first one.
     */
    double
    error_of_slowing_drift(const Form         form,
                           const Scheme      &scheme,
                           const unsigned int n_steps)
    {
      Box box;
      box.p               = 14;
      box.cells           = {2, 2, 1};
      const auto    mesh  = make_box(box);
      const Field   wave  = wavy_field(form, 2);
      const Cochain start = reduce(*mesh, form, wave);
      const double  size  = error_norms(*mesh, form, start).l2;

      Problem problem;
      problem.form              = form;
      problem.terms             = {growth_at(-0.25), growth_at(-0.75)};
      problem.velocity_of_state = [&](const CellComplex &complex,
                                      const Cochain     &state,
                                      double) {
        return drift_at(0.05 * error_norms(complex, form, state).l2 / size, 2);
      };
      Transport transport(*mesh, problem, scheme);
      Cochain   end = advance(transport, start, 1, n_steps);
      EXPECT_TRUE(transport.take_warnings().empty());

      Field moved    = wave;
      moved.evaluate = [&](const Position   *points,
                           const std::size_t n,
                           double,
                           double *values) {
        const double          way = 0.05 * (1 - std::exp(-1.));
        std::vector<Position> origins(points, points + n);
        for (Position &x : origins)
          x = {x[0] - way, x[1] - way / 2, 0};
        wave.evaluate(origins.data(), n, 0, values);
      };
      end *= std::exp(1.);
      return error_norms(*mesh, form, end, moved).l2 / size;
    }
  } // namespace

  TEST(ParallelFeedback, KeepsTheOrderOfEachIntegrator)
  {
    unsigned int trial = 0;
    for (const auto &[integrator, order] :
         {std::pair(Integrator::gauss, 2U),
          {Integrator::gauss, 4U},
          {Integrator::explicit_runge_kutta, 3U},
          {Integrator::explicit_runge_kutta, 4U}})
      for (const Form form : {static_cast<Form>(trial++ % 3), Form::density})
        {
          Scheme scheme     = paper_scheme();
          scheme.product    = Product::upwind;
          scheme.integrator = integrator;
          scheme.stages     = order / 2;
          scheme.order      = order;
          EXPECT_NEAR(std::log2(error_of_slowing_drift(form, scheme, 5) /
                                error_of_slowing_drift(form, scheme, 10)),
                      order,
                      0.3)
            << "form " << int(form);
        }
  }

  TEST(ParallelFeedback, BooksATermAndKeepsBoundsWithIt)
  {
    Box box;
    box.p              = 3;
    box.curvature      = 0.05;
    const auto    mesh = make_box(box);
    const Cochain start =
      reduce(*mesh, Form::density, make_scalar([](const Position &x, double) {
        return std::hypot(x[0] - 0.3, x[1]) < 0.4 ? 1 : 0;
      }));
    const double first_mass = mass(*mesh, Form::density, start);

    Problem problem;
    problem.velocity = velocity_from_stream_function(vortex_stream_function());
    problem.terms    = {growth_at(-0.5)};
    for (const Integrator integrator :
         {Integrator::gauss, Integrator::explicit_runge_kutta})
      {
        Scheme scheme     = paper_scheme();
        scheme.product    = Product::upwind;
        scheme.integrator = integrator;
        scheme.bounds     = Bounds();
        Transport     transport(*mesh, problem, scheme);
        const Cochain end   = advance(transport, start, 0.5, 25);
        const Range   means = mean_range(end, sub_cell_volumes(*mesh));
        const double  total = mass(*mesh, Form::density, end);
        EXPECT_NEAR(total, first_mass * std::exp(-0.25), 1e-9);
        EXPECT_NEAR(total,
                    first_mass + transport.history().budget.produced,
                    1e-14);
        EXPECT_GE(means.min, 0);
        EXPECT_LE(means.max, 1 + 1e-14);
        EXPECT_EQ(transport.take_warnings(), std::vector<std::string>());
      }
  }

  TEST(ParallelFeedback, WarnsOfATermThatTakesWhatIsNotThere)
  {
    const auto mesh = make_box({});
    Problem    problem;
    problem.velocity = drift_at(1, 2);
    problem.terms  = {[](const CellComplex &complex, const Cochain &, double) {
      Cochain rate = sub_cell_volumes(complex);
      return rate *= -1;
    }};
    Scheme scheme  = paper_scheme();
    scheme.product = Product::upwind;
    scheme.bounds  = Bounds();
    Transport transport(*mesh, problem, scheme);
    advance(transport,
            reduce(*mesh,
                   Form::density,
                   make_scalar([](const Position &x, double) {
                     return x[0] > 0 ? 1 : 0;
                   })),
            0.02,
            1);
    EXPECT_EQ(transport.take_warnings().size(), 1);
  }

  TEST(ParallelFeedback, SaysWhenATermIsTooStiffForTheIteration)
  {
    const auto mesh = make_box({});
    Problem    problem;
    problem.velocity = drift_at(1, 2);
    problem.terms    = {growth_at(-1000)};
    Transport transport(*mesh, problem, paper_scheme());
    transport.start(reduce(*mesh, Form::density, wavy_field(Form::density, 2)));
    try
      {
        transport.step(0, 0.1);
        FAIL() << "The step was taken.";
      }
    catch (const RunError &error)
      {
        EXPECT_TRUE(error.on_every_rank);
        EXPECT_NE(std::string(error.what()).find("shorter steps"),
                  std::string::npos);
      }
  }

  TEST(ParallelOwnProduct, GivesTheResultOfTheProductThatItCalls)
  {
    std::mt19937 random(12);
    for (unsigned int trial = 0; trial < 16; ++trial)
      {
        Box box;
        box.dim = 1 + random() % 3;
        box.p   = 1 + random() % 2;
        for (unsigned int a = 0; a < 3; ++a)
          {
            box.cells[a]    = 2 + random() % (box.dim == 3 ? 1 : 3);
            box.periodic[a] = random() % 2 == 0;
          }
        const auto mesh = make_box(box);
        Problem    problem;
        problem.form     = static_cast<Form>(trial % 4);
        problem.velocity = drift_at(trial % 3 == 0 ? -1 : 1, box.dim);
        // The upwind product spreads inflow into the cell, and this map has
        // none. So it has to be one that does not move along the boundary.
        if (problem.form == Form::scalar)
          problem.inflow = make_scalar([](auto &, double) { return 0.7; });
        problem.reverse_at = 0.02;

        Scheme scheme  = paper_scheme();
        scheme.product = Product::upwind;
        scheme.integrator =
          trial < 8 ? Integrator::gauss : Integrator::explicit_runge_kutta;
        const Cochain start =
          reduce(*mesh, problem.form, wavy_field(problem.form, box.dim));
        Transport built_in(*mesh, problem, scheme);

        scheme.product     = Product::central;
        scheme.own_product = [](const CellComplex &complex,
                                const unsigned int k,
                                const Cochain     &fluxes) {
          const Form form = k == complex.dim ? Form::density :
                            k == 1           ? Form::circulation :
                                               Form::flux;
          return [operators = std::make_shared<AdvectionOperators>(
                    complex,
                    form,
                    velocity_from_fluxes(complex, fluxes),
                    Product::upwind)](const Cochain &alpha) {
            return operators->interior_product(alpha);
          };
        };
        Transport own(*mesh, problem, scheme);
        EXPECT_LT(relative_distance(advance(own, start, 0.03, 3),
                                    advance(built_in, start, 0.03, 3)),
                  1e-11)
          << "trial " << trial;
      }
  }

  TEST(ParallelOwnProduct, TakesTheInflowOfTheProblem)
  {
    Box box;
    box.periodic    = {false, true, false};
    const auto mesh = make_box(box);
    Problem    problem;
    problem.velocity = drift_at(1, 2);
    problem.inflow   = make_scalar([](const Position &, double) { return 3; });
    Scheme scheme    = paper_scheme();
    scheme.own_product =
      [](const CellComplex &complex, const unsigned int k, const Cochain &) {
        return [&complex, k](const Cochain &) {
          return complex.space(k - 1).make_cochain();
        };
      };
    Transport transport(*mesh, problem, scheme);
    EXPECT_NEAR(mass(*mesh,
                     Form::density,
                     advance(transport, mesh->space(2).make_cochain(), 0.1, 2)),
                3 * 2 * 0.1,
                1e-13);
  }

  TEST(OwnProduct, IsRefusedWithASolverThatNeedsMatrices)
  {
    const auto mesh = make_box({});
    Problem    problem;
    problem.velocity   = drift_at(1, 2);
    Scheme scheme      = paper_scheme();
    scheme.solver      = Solver::direct;
    scheme.own_product = [](const CellComplex &,
                            unsigned int,
                            const Cochain &) { return CochainMap(); };
    EXPECT_TRUE(
      is_rejected([&] { const Transport transport(*mesh, problem, scheme); },
                  {"matrix-free"}));
  }
} // namespace Mimetic::Testing
