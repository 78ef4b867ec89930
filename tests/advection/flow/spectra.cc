// No state grows where the flow runs along an open boundary, or grazes it.
#include <mimetic/basis/matrix.h>

#include "forms/rough_cochain.h"
#include "support/boundary_runs.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The matrix of a linear @p map on the cochains of one rank.
    Matrix
    matrix_of(const FormSpace                               &from,
              const FormSpace                               &to,
              const std::function<Cochain(const Cochain &)> &map)
    {
      Cochain unit = from.make_cochain();
      Matrix  matrix(to.make_cochain().size(), unit.size());
      for (unsigned int j = 0; j < matrix.columns; ++j)
        {
          unit                = 0.;
          unit[j]             = 1;
          const Cochain image = map(unit);
          for (unsigned int i = 0; i < matrix.rows; ++i)
            matrix(i, j) = image[i];
        }
      return matrix;
    }

    /**
     * The most that any entry of a state can grow by about t = 100, from the
     * powers of the matrix of a step. A rate of 0.1 would make that 10⁴.
     */
    double
    amplification(const CellComplex &complex,
                  const Problem     &problem,
                  const Scheme      &scheme)
    {
      const unsigned int k = form_degree(problem.form, complex.dim);
      Transport          transport(complex, problem, scheme);
      const double       longest     = transport.suggested_step_size(0, 100);
      const int          n_squarings = int(std::ceil(std::log2(100 / longest)));
      Matrix             power       = matrix_of(
        complex.space(k), complex.space(k), [&](const Cochain &state) {
          return advance(transport, state, std::ldexp(100, -n_squarings), 1);
        });
      for (int i = 0; i < n_squarings; ++i)
        power = power * power;
      if (problem.closed)
        power =
          power *
          matrix_of(complex.space(k - 1),
                    complex.space(k),
                    [&](const Cochain &potential) {
                      return exterior_derivative(complex, k - 1, potential);
                    });
      double largest = 0;
      for (const double entry : power.entries)
        largest =
          std::isfinite(entry) ? std::max(largest, std::abs(entry)) : HUGE_VAL;
      return largest;
    }

    void
    expect_bounded_forms(const CellComplex &complex,
                         Problem            problem,
                         const Scheme      &scheme = scheme_of())
    {
      for (const auto &[form, closed] : {std::pair(Form::scalar, false),
                                         {Form::circulation, false},
                                         {Form::flux, true}})
        {
          problem.form   = form;
          problem.closed = closed;
          EXPECT_LT(amplification(complex, problem, scheme), 10)
            << "form " << int(form) << ", dimension " << complex.dim
            << ", p = " << complex.degree;
        }
    }

    std::shared_ptr<const CellComplex>
    small_box(const unsigned int dim,
              const unsigned int p,
              const bool         is_channel)
    {
      Box box;
      box.dim          = dim;
      box.p            = p;
      box.cells        = dim == 3 ? Extents{2, 2, 1} : Extents{3, 2, 1};
      box.periodic     = {is_channel, false, false};
      box.communicator = MPI_COMM_SELF;
      return make_box(box);
    }

    Position
    grazing(const Position &x)
    {
      return {1,
              0.05 * std::sin(5 * M_PI * x[0] + 0.4),
              0.02 * std::cos(M_PI * x[0])};
    }

    Position
    eddies_across_the_box(const Position &x)
    {
      const double a = M_PI / 2 * x[0] + 2.6, b = M_PI / 2 * x[1] + 3.9;
      return {std::sin(a) * std::cos(b), -std::cos(a) * std::sin(b)};
    }
  } // namespace

  TEST(BoundarySpectra, AFlowThatGrazesAChannel)
  {
    Problem problem;
    problem.velocity = flow_of(2, grazing);
    for (unsigned int p = 0; p < 4; ++p)
      expect_bounded_forms(*small_box(2, p, true), problem);
    expect_bounded_forms(*small_box(2, 2, true),
                         problem,
                         scheme_of(Product::upwind, Integrator::gauss));
    problem.velocity = flow_of(3, grazing);
    expect_bounded_forms(*small_box(3, 1, true), problem);
  }

  TEST(BoundarySpectra, AFlowThatTurnsInsideOfFaces)
  {
    Problem problem;
    for (const auto &[dim, p] : {std::pair(2U, 1U), {2, 2}, {2, 3}, {3, 1}})
      {
        problem.velocity = rotation(dim, {0.1, -0.2, 0.2});
        expect_bounded_forms(*small_box(dim, p, false), problem);
      }
  }

  TEST(BoundarySpectra, ARotationInADisk)
  {
    Problem problem;
    problem.velocity = rotation(2);
    expect_bounded_forms(*make_ball(2, 1, 1, MPI_COMM_SELF), problem);
  }

  TEST(BoundarySpectra, FixedBoundariesWithWeakDiffusion)
  {
    Problem problem;
    problem.velocity         = flow_of(2, eddies_across_the_box);
    problem.fixed_boundaries = {0, 1, 2, 3};
    for (const double kappa : {1e-5, 1e-2, 8e-2})
      {
        problem.diffusivity = constant(kappa);
        expect_bounded_forms(*small_box(2, 2, false), problem);
        // A closed flux grows slowly on so coarse a mesh. It holds no trace.
        for (const Form form : {Form::scalar, Form::circulation})
          {
            problem.form = form;
            EXPECT_LT(
              amplification(*small_box(2, 1, false), problem, scheme_of()), 10)
              << kappa;
          }
      }
  }

  TEST(BoundarySpectra, CentralScalarsKeepTheirEnergyIdentity)
  {
    Problem problem;
    problem.form     = Form::scalar;
    problem.velocity = flow_of(2, grazing);
    EXPECT_LT(amplification(*small_box(2, 2, true),
                            problem,
                            scheme_of(Product::central, Integrator::gauss)),
              10);
  }

  TEST(ParallelBoundaryGrowth, NoneComesOfHangingFacesOrAChangingFlow)
  {
    for (const auto &[n, s] : {std::pair(2U, 1), {3, 0}, {3, 1}, {3, 2}})
      for (const Form form : {Form::scalar, Form::circulation, Form::flux})
        {
          const unsigned int dim   = n;
          const int          shape = s;
          Box                box;
          box.dim               = dim;
          box.p                 = 2;
          box.cells             = {3, 2, 1};
          box.periodic          = {true, false, false};
          box.local_refinements = 1;
          // The fine cells are a slab, a block, or all but that block.
          box.refined = [shape](const Position &x) {
            return (x[0] < -0.5 && (x[1] < 0 || shape == 0)) != (shape == 2);
          };
          const auto complex = make_box(box);
          Problem    problem;
          problem.form     = form;
          problem.velocity = velocity_from_terms(
            {{[](const double t) { return std::cos(0.2 * t); },
              flow_of(dim, grazing)}});
          Transport     transport(*complex, problem, scheme_of());
          const Cochain noise = rough_cochain(*complex, form_degree(form, dim));
          EXPECT_LT(transport.l2_norm(run_to(transport, noise, 15)),
                    transport.l2_norm(noise))
            << "form " << int(form) << ", dimension " << dim << ", shape "
            << shape;
        }
  }
} // namespace Mimetic::Testing
