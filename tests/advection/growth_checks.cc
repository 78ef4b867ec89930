// A growth that the equation cannot have ends a run, and no other does.
#include <mimetic/base/exceptions.h>

#include "advection/stretching.h"
#include "support/boundary_runs.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The message of the RunError that @p work throws, or nothing.
    std::string
    run_error_of(const std::function<void()> &work)
    {
      try
        {
          work();
        }
      catch (const RunError &error)
        {
          EXPECT_TRUE(error.on_every_rank);
          return error.what();
        }
      return {};
    }

    bool
    has(const std::string &text, const std::string &words)
    {
      return text.find(words) != std::string::npos;
    }
  } // namespace

  TEST(ParallelGrowthChecks, EndARunWhoseFieldIsLargerThanItsHistoryAllows)
  {
    const auto complex = make_box({});
    for (const Form form :
         {Form::scalar, Form::circulation, Form::flux, Form::density})
      for (const Product product :
           {Product::upwind, Product::central, Product::galerkin})
        {
          Problem problem;
          problem.form     = form;
          problem.velocity = flow_of(2, [](const Position &x) {
            return Position{1, 0.5 * std::sin(M_PI * x[0])};
          });
          Transport transport(*complex, problem, scheme_of(product));
          Cochain   state = advance(transport,
                                  reduce(*complex, form, wavy_field(form, 2)),
                                  0.01,
                                  1);
          transport.check();
          transport.take_warnings();

          state *= 20;
          transport.resume(state, 0.01, transport.history());
          transport.step(0.01, 0.01);
          transport.l2_norm();
          EXPECT_TRUE(transport.take_warnings().empty());
          const std::string error = run_error_of([&] { transport.check(); });
          EXPECT_EQ(has(error, "allow only"), product != Product::galerkin);
          EXPECT_EQ(transport.take_warnings().size(),
                    product == Product::galerkin ? 1U : 0U);
        }
  }

  TEST(ParallelGrowthChecks, NameATracer)
  {
    const auto complex = make_box({});
    Problem    problem;
    problem.velocity = flow_of(2, [](const Position &) {
      return Position{1, 0.5};
    });
    problem.tracers  = {{"salt", constant(100)}, {"ink"}};
    Transport transport(*complex, problem, scheme_of());
    Cochain   one = reduce(*complex, Form::density, constant(1));
    transport.start(one, {one, one});
    transport.step(0, 0.02);
    transport.check();

    std::vector<Cochain> tracers = transport.tracers();
    tracers[1] *= 2;
    transport.resume(one, 0.02, transport.history(), tracers);
    EXPECT_TRUE(has(run_error_of([&] { transport.check(); }),
                    "the tracer ink has grown"));
  }

  TEST(ParallelGrowthChecks, EndAFalseGrowthOfCentralFluxes)
  {
    Box box;
    box.dim            = 3;
    box.p              = 1;
    box.cells          = {3, 3, 3};
    box.curvature      = 0.15;
    const auto complex = make_box(box);
    Problem    problem;
    problem.form     = Form::flux;
    problem.closed   = true;
    problem.velocity = flow_of(3, [](const Position &) {
      return Position{1, 0.5, 0.25};
    });
    Scheme scheme    = scheme_of(Product::central);
    scheme.tolerance = 1e-4;
    Transport     transport(*complex, problem, scheme);
    const Cochain first = exterior_derivative(
      *complex,
      1,
      reduce(*complex, Form::circulation, wavy_field(Form::circulation, 3)));
    EXPECT_TRUE(
      has(run_error_of([&] { run_to(transport, first, 100); }), "use upwind"));
  }

  TEST(ParallelGrowthChecks, LetAFieldGrowByStretchingSourcesOrInflow)
  {
    Box box;
    box.periodic       = {};
    const auto complex = make_box(box);
    for (const Form form :
         {Form::scalar, Form::circulation, Form::flux, Form::density})
      for (unsigned int cause = 0; cause < 4; ++cause)
        {
          const bool is_vector =
            form == Form::circulation || form == Form::flux;
          const Field data = wavy_field(form, 2);
          Problem     problem;
          problem.form = form;
          // The flow stretches along y, and it converges.
          problem.velocity = flow_of(2, [](const Position &x) {
            return Position{-1.5 * x[0], 0.5 * x[1]};
          });
          Cochain first = complex->space(form_degree(form, 2)).make_cochain();
          if (cause == 0)
            {
              problem.velocity = flow_of(2, [](const Position &x) {
                return Position{std::sin(M_PI * x[0]) / 3, 0};
              });
              first            = reduce(*complex,
                             form,
                             is_vector ? make_field(2,
                                                    [](auto &, double) {
                                                      return Position{1, 1};
                                                    }) :
                                                    constant(1));
            }
          else if (cause == 1)
            problem.source = data;
          else
            problem.inflow = data;
          if (cause == 3)
            {
              problem.diffusivity      = constant(1);
              problem.fixed_boundaries = {2, 3};
            }
          Transport transport(*complex, problem, scheme_of());
          EXPECT_EQ(run_error_of([&] {
                      advance(transport, first, 1e-3, 1);
                      transport.check();
                      run_to(transport, first, cause == 0 ? 4 : 1);
                    }),
                    "")
            << "form " << int(form) << ", cause " << cause;
          EXPECT_GT(transport.l2_norm(), 0.1);
        }
  }

  TEST(ParallelStretching, IsTheStrainOfAShearAndZeroForARotation)
  {
    for (const unsigned int dim : {2, 3})
      {
        const auto complex = make_ball(dim, 1, 0);
        EXPECT_LT(stretching_rate(*complex, *rotation(dim), 4, 0, {}), 1e-8);
        const auto shear =
          flow_of(dim, [](const Position &x) { return Position{3 * x[1]}; });
        EXPECT_NEAR(stretching_rate(*complex, *shear, 4, 0, {}),
                    3 / std::sqrt(2),
                    1e-8);
      }
    EXPECT_LT(stretching_rate(*make_sphere(5, 1), *rotation(3), 6, 0, {}),
              0.02);
  }
} // namespace Mimetic::Testing
