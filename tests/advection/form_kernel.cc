#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>
#include <support/reference_transport.h>

#include <random>

#include "forms/rough_cochain.h"

namespace Mimetic::Testing
{
  namespace
  {
    constexpr std::array kernel_forms{Form::scalar,
                                      Form::circulation,
                                      Form::flux};

    Scheme
    explicit_upwind(const unsigned int order = 4)
    {
      Scheme scheme     = paper_scheme();
      scheme.product    = Product::upwind;
      scheme.integrator = Integrator::explicit_runge_kutta;
      scheme.order      = order;
      return scheme;
    }

    /// A box with or without boundaries and hanging faces, a ball or a sphere.
    std::shared_ptr<const CellComplex>
    any_mesh(const unsigned int dim, const unsigned int p, std::mt19937 &random)
    {
      const unsigned int kind = random() % 6;
      if (kind == 0 && dim > 1)
        return make_ball(dim, p, 0);
      if (kind == 1 && dim == 2)
        return make_sphere(p, 0);
      Box box;
      box.dim       = dim;
      box.p         = p;
      box.curvature = p == 0 ? 0 : 0.001 * (random() % 100);
      for (unsigned int a = 0; a < dim; ++a)
        {
          box.cells[a]    = (a == 0 ? 2 : 1) + random() % (dim == 3 ? 2 : 4);
          box.periodic[a] = random() % 3 != 0;
        }
      if (kind == 2)
        {
          box.cells             = {2, 2, 2};
          box.local_refinements = 1;
          box.refined           = [](const Position &x) {
            return x[0] < 0 && x[1] <= 0 && x[2] <= 0;
          };
        }
      return make_box(box);
    }

    /// Steady, with an amplitude that changes its sign, or with a changing
    /// shape.
    std::shared_ptr<const Velocity>
    any_velocity(const unsigned int spacedim, std::mt19937 &random)
    {
      const unsigned int kind  = random() % 3;
      const double       phase = 0.1 * (random() % 63);
      const auto         shape = velocity_from_field(make_field(
        spacedim,
        [=](const Position &x, const double t) {
          const double shift = phase + (kind == 2 ? 30 * t : 0);
          return Position{0.3 + std::sin(M_PI * (x[0] + x[1]) + shift),
                          std::cos(M_PI * (x[0] - x[2]) + 2 * shift),
                          0.2 - std::sin(M_PI * x[1] + shift)};
        },
        kind == 2));
      return kind == 1 ?
               velocity_from_terms(
                 {{[](const double t) { return 1 - 700 * t; }, shape}}) :
               shape;
    }

    void
    expect_steps_of_reference(const CellComplex &complex,
                              const Problem     &problem,
                              const Scheme      &scheme,
                              const Cochain     &initial,
                              const unsigned int n_steps = 2)
    {
      Transport     transport(complex, problem, scheme);
      const Cochain expected =
        ReferenceTransport(complex, problem, scheme, initial)
          .take_steps(n_steps, 0.002 / n_steps);
      EXPECT_GT(relative_distance(expected, initial), 1e-6);
      EXPECT_LT(relative_distance(advance(transport, initial, 0.002, n_steps),
                                  expected),
                1e-12);
    }
  } // namespace

  TEST(ParallelFormKernel, TakesTheStepsOfTheReference)
  {
    std::mt19937 random(11);
    for (unsigned int trial = 0; trial < 90; ++trial)
      {
        const unsigned int dim = 1 + trial % 3;
        const unsigned int p   = random() % (dim == 3 ? 4 : 15);
        SCOPED_TRACE("trial " + std::to_string(trial) + ", p " +
                     std::to_string(p));
        const auto complex = any_mesh(dim, p, random);

        Problem problem;
        problem.form     = kernel_forms[trial / 3 % 3];
        problem.velocity = any_velocity(complex->spacedim, random);
        problem.closed   = random() % 4 == 0;
        const unsigned int n =
          n_field_components(problem.form, complex->spacedim);
        const auto data = [&] {
          const double rate = random() % 2;
          return make_field(
            n,
            [=](const Position &x, const double t) {
              return Position{1 + x[1] + rate * t, x[0] * x[1], 2 - x[2]};
            },
            rate != 0);
        };
        if (random() % 3 != 0)
          problem.inflow = data();
        if (random() % 3 == 0)
          problem.source = data();
        if (random() % 3 == 0)
          problem.walls = {0};
        if (random() % 4 == 0)
          problem.reverse_at = 0.0014;
        expect_steps_of_reference(
          *complex,
          problem,
          explicit_upwind(std::array{3, 4, 4, 6}[random() % 4]),
          rough_cochain(*complex, form_degree(problem.form, dim)));
      }
  }

  TEST(FormKernel, TakesThoseStepsOnEveryOrientationAndAtHighDegrees)
  {
    std::mt19937 random(12);
    for (unsigned int trial = 0; trial < 27; ++trial)
      {
        SCOPED_TRACE("trial " + std::to_string(trial));
        Box cube;
        cube.dim   = 3;
        cube.p     = std::array{12, 7, 5}[trial % 3];
        cube.cells = {1, 1, 1};
        const auto complex =
          trial < 24 ?
            make_oriented_pair(1 + trial % 2, trial / 3, random() % 3) :
            make_box(cube);
        Problem problem;
        problem.form     = kernel_forms[trial % 3];
        problem.velocity = any_velocity(3, random);
        expect_steps_of_reference(*complex,
                                  problem,
                                  explicit_upwind(),
                                  rough_cochain(*complex,
                                                form_degree(problem.form, 3)));
      }
  }

  TEST(ParallelFormKernel, TakesThoseStepsWhileAndAfterAFormIsClosed)
  {
    Box box;
    box.periodic        = {};
    const auto  complex = make_box(box);
    const Field uniform = make_field(2, [](auto &, double) {
      return Position{1, 2};
    });
    Problem     problem;
    problem.form     = Form::flux;
    problem.velocity = velocity_from_field(SwirlingFlow{2}.velocity());
    problem.inflow   = make_field(
      2,
      [](const Position &x, const double t) {
        return Position{1 + 1e3 * std::max(t - 0.0015, 0.) * x[0], 2};
      },
      true);
    expect_steps_of_reference(*complex,
                              problem,
                              explicit_upwind(),
                              reduce(*complex, Form::flux, uniform),
                              50);
  }

  TEST(ParallelFormKernel, IsStableAtTheSuggestedStepButNotFarBeyond)
  {
    std::mt19937 random(13);
    for (unsigned int trial = 0; trial < 18; ++trial)
      {
        Box box;
        box.dim            = 1 + trial % 3;
        box.p              = 1 + random() % (box.dim == 3 ? 2 : 6);
        box.cells          = {4, 4, 2};
        box.curvature      = trial < 9 ? 0 : 0.1;
        const auto complex = make_box(box);

        Problem problem;
        problem.form = kernel_forms[trial / 3 % 3];
        problem.velocity =
          velocity_from_field(make_field(box.dim, [](auto &, double) {
            return Position{1, -0.6, 0.3};
          }));
        const Cochain noise =
          rough_cochain(*complex, form_degree(problem.form, box.dim));
        const Scheme scheme = explicit_upwind(3 + trial % 2);
        Transport    transport(*complex, problem, scheme);
        const double step = transport.suggested_step_size(0, 1e3);
        EXPECT_LT(advance(transport, noise, 40 * step, 40).l2_norm(),
                  noise.l2_norm())
          << trial;
        // Only the reference lets itself be driven past the limit.
        EXPECT_GT(ReferenceTransport(*complex, problem, scheme, noise)
                    .take_steps(40, 1.8 * step)
                    .l2_norm(),
                  1e3 * noise.l2_norm())
          << trial;
      }
  }

  TEST(ParallelFormKernel, KeepsAFluxClosedOverManySteps)
  {
    Box box;
    box.dim            = 3;
    box.p              = 3;
    box.cells          = {2, 2, 2};
    box.curvature      = 0.1;
    const auto complex = make_box(box);
    Problem    problem;
    problem.form     = Form::flux;
    problem.velocity = velocity_from_field(make_field(3, [](auto &, double) {
      return Position{1, -0.6, 0.3};
    }));
    const Cochain initial = exterior_derivative(
      *complex,
      1,
      reduce(*complex, Form::circulation, wavy_field(Form::circulation, 3)));

    Transport     transport(*complex, problem, explicit_upwind());
    const Cochain last = advance(transport, initial, 2, 1000);
    EXPECT_LT(exterior_derivative(*complex, 2, last).linfty_norm(),
              5e-15 * last.linfty_norm());
  }
} // namespace Mimetic::Testing
