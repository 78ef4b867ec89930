// Where the flow turns from outflow to inflow, the data still act in full.
#include "support/boundary_runs.h"
#include "support/reference_transport.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// A smooth form that a rotation about the z axis through @p c carries.
    Field
    turning_field(const Form         form,
                  const unsigned int dim,
                  const Position    &c,
                  const bool         closed)
    {
      return make_field(
        form == Form::scalar ? 1 : dim,
        [=](const Position &x, const double t) {
          const double co = std::cos(t), si = std::sin(t);
          const double u = co * (x[0] - c[0]) + si * (x[1] - c[1]),
                       v = co * (x[1] - c[1]) - si * (x[0] - c[0]);
          const double a = std::sin(u * (closed ? 0 : 1) + 1.3 * v + x[2]),
                       b = std::cos(1.5 * u - (closed ? 0 : v));
          return form == Form::scalar ?
                   Position{a * b} :
                   Position{co * a - si * b, si * a + co * b, std::sin(u - v)};
        },
        true);
    }

    double
    error_of_turn(const Form         form,
                  const bool         closed,
                  const unsigned int dim,
                  const unsigned int p,
                  const unsigned int cells,
                  const Scheme      &scheme,
                  const bool         on_reference = false)
    {
      Box box;
      box.dim            = dim;
      box.p              = p;
      box.cells          = {cells, cells, cells};
      box.periodic       = {};
      const auto complex = make_box(box);
      // On both meshes, the flow turns well inside of a face.
      const Position centre{1. / 6, -1. / 6};
      Problem        problem;
      problem.form     = form;
      problem.closed   = closed;
      problem.inflow   = turning_field(form, dim, centre, closed);
      problem.velocity = flow_of(dim, [=](const Position &x) {
        return Position{centre[1] - x[1], x[0] - centre[0]};
      });
      Transport     transport(*complex, problem, scheme);
      const Cochain first = reduce(*complex, form, problem.inflow);
      const Cochain last =
        on_reference ? ReferenceTransport(*complex, problem, scheme, first)
                         .take_steps(8 * cells, 0.5 / (8 * cells)) :
                       advance(transport, first, 0.5, 8 * cells);
      if (closed)
        {
          EXPECT_LT(exterior_derivative(*complex, dim - 1, last).linfty_norm(),
                    1e-12);
        }
      return error_norms(*complex, form, last, problem.inflow, 0.5).l2;
    }
  } // namespace

  TEST(ParallelTurningInflow, KeepsTheOrder)
  {
    for (const auto &[form, closed] : {std::pair(Form::scalar, false),
                                       {Form::circulation, false},
                                       {Form::flux, false},
                                       {Form::flux, true}})
      for (const auto &[dim, p] : {std::pair(2U, 3U), {3, 1}})
        {
          const unsigned int cells = dim == 2 ? 4 : 2;
          const double       order = std::log2(
            error_of_turn(form, closed, dim, p, cells, scheme_of()) /
            error_of_turn(form, closed, dim, p, 2 * cells, scheme_of()));
          EXPECT_GT(order, p + (form == Form::scalar ? 1.6 : 0.75))
            << "form " << int(form) << ", closed " << closed << ", dimension "
            << dim;
        }
  }

  TEST(ParallelTurningInflow, IsTheSameOnTheReferenceAndInGaussSteps)
  {
    for (const Form form : {Form::scalar, Form::circulation, Form::flux})
      for (const unsigned int dim : {2, 3})
        {
          const auto error = [&](const Scheme &scheme) {
            return error_of_turn(form, false, dim, 1, 2, scheme);
          };
          const double expected = error(scheme_of());
          EXPECT_NEAR(error_of_turn(form, false, dim, 1, 2, scheme_of(), true),
                      expected,
                      1e-12);
          EXPECT_NEAR(error(scheme_of(Product::upwind, Integrator::gauss)),
                      expected,
                      1e-3 * expected);
        }
  }

  TEST(ParallelGrazingInflow, ActsInProportionToTheFlowThatEnters)
  {
    Box box;
    box.periodic       = {true, false, false};
    const auto complex = make_box(box);
    for (const double slope : {1e-3, 4e-3})
      {
        Problem problem;
        problem.form     = Form::scalar;
        problem.inflow   = constant(1);
        problem.velocity = flow_of(2, [=](const Position &) {
          return Position{1, slope};
        });
        Transport     transport(*complex, problem, scheme_of());
        const Cochain last =
          run_to(transport, complex->space(0).make_cochain(), 2);
        EXPECT_NEAR(mass(*complex, Form::scalar, last) / (4 * slope), 1, 0.1);
      }
  }

  TEST(ParallelGrazingInflow, DataThatDoNotObeyTheEquationKeepTheirRange)
  {
    Box box;
    box.periodic       = {true, false, false};
    const auto complex = make_box(box);
    Problem    problem;
    problem.form   = Form::scalar;
    problem.inflow = make_scalar(
      [](const Position &x, double) { return std::cos(M_PI * x[0]); });
    problem.velocity = flow_of(2, [](const Position &x) {
      return Position{1, 1e-3 * std::sin(M_PI * x[0])};
    });
    Transport transport(*complex, problem, scheme_of());
    EXPECT_LT(
      run_to(transport, complex->space(0).make_cochain(), 100).linfty_norm(),
      3);
  }
} // namespace Mimetic::Testing
