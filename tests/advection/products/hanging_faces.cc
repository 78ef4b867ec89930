#include <deal.II/lac/lapack_full_matrix.h>

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <iostream>

#include "advection/products/equation.h"
#include "forms/rough_cochain.h"
#include "support/flows.h"
#include "support/meshes.h"
#include "support/reference_transport.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// A curved periodic box whose lowest corner is refined.
    Box
    box_with_corner(const unsigned int dim,
                    const unsigned int p,
                    const unsigned int n)
    {
      Box box;
      box.dim               = dim;
      box.p                 = p;
      box.cells             = {n, n, n};
      box.curvature         = 0.1;
      box.local_refinements = 1;
      box.refined           = [](const Position &x) {
        return x[0] < 1e-9 && x[1] < 1e-9 && x[2] < 1e-9;
      };
      return box;
    }

    std::shared_ptr<const Velocity>
    oblique_velocity(const unsigned int dim)
    {
      return velocity_from_field(make_field(dim, [](const Position &, double) {
        return Position{1, 0.6, -0.3};
      }));
    }

    /// The factor by which the worst state grows until t = 32 and t = 1024.
    std::array<double, 2>
    amplification(const CellComplex &complex,
                  const Problem     &problem,
                  const Product      product)
    {
      Equation equation(complex, problem, product, {1e-14, 500});
      equation.begin_step(0, 0, 1, 1);
      const FrozenEquation      instant = equation.at(0);
      const FormSpace          &space   = complex.space(equation.k);
      std::vector<unsigned int> entries;
      for (std::size_t i = 0; i < space.indices.size(); ++i)
        if (space.signs[i] != 0)
          entries.push_back(space.indices[i]);
      std::sort(entries.begin(), entries.end());
      entries.erase(std::unique(entries.begin(), entries.end()), entries.end());

      // Powers of a midpoint step of 1/64, which keeps imaginary eigenvalues.
      const unsigned int               n = entries.size();
      dealii::LAPACKFullMatrix<double> ahead(n), behind(n), power(n), next(n);
      Cochain                          unit = space.make_cochain(), rate = unit;
      for (unsigned int j = 0; j < n; ++j)
        {
          unit             = 0.;
          unit(entries[j]) = 1;
          equation.rate_of_change(instant, unit, rate);
          for (unsigned int i = 0; i < n; ++i)
            {
              ahead(i, j)  = (i == j) + rate(entries[i]) / 128;
              behind(i, j) = (i == j) - rate(entries[i]) / 128;
            }
        }
      behind.compute_lu_factorization();
      power = ahead;
      behind.solve(power);
      std::array<double, 2> norms{};
      for (unsigned int doubling = 1; doubling <= 16; ++doubling)
        {
          power.mmult(next, power);
          power = next;
          norms[doubling <= 11 ? 0 : 1] =
            std::max(norms[doubling <= 11 ? 0 : 1], power.frobenius_norm());
        }
      return norms;
    }

    void
    expect_no_growth(const Box     &shape,
                     const Problem &problem,
                     const Product  product,
                     const double   most = 2)
    {
      Box box          = shape;
      box.communicator = MPI_COMM_SELF;
      const auto [early, late] =
        amplification(*make_box(box), problem, product);
      std::cout << "dim " << box.dim << ", p " << box.p << ", form "
                << static_cast<int>(problem.form) << ", product "
                << static_cast<int>(product) << ": " << early << " by t = 32, "
                << late << " by t = 1024\n";
      EXPECT_LT(late, most * early);
    }

    double
    swirling_error(const Box &box, const Form form, const Product product)
    {
      const auto         complex = make_box(box);
      const SwirlingFlow flow{box.dim};
      const Field        initial = wavy_field(form, box.dim);
      Problem            problem;
      problem.form      = form;
      problem.velocity  = velocity_from_field(flow.velocity());
      Scheme scheme     = paper_scheme();
      scheme.product    = product;
      scheme.integrator = Integrator::explicit_runge_kutta;
      Transport     transport(*complex, problem, scheme);
      const double  end   = 0.2;
      const Cochain state = advance(transport,
                                    reduce(*complex, form, initial),
                                    end,
                                    5 * box.cells[0]);
      return error_norms(
               *complex, form, state, flow.solution(form, initial), end)
        .l2;
    }
  } // namespace

  TEST(HangingFaces, LetNothingGrowIn2D)
  {
    for (const Product product : {Product::upwind, Product::central})
      for (unsigned int p = 0; p <= 3; ++p)
        {
          Problem problem;
          problem.velocity = oblique_velocity(2);
          for (const Form form : {Form::scalar, Form::flux, Form::density})
            {
              // Without dissipation, a 1-form grows linearly on any curved
              // mesh.
              const bool resonates =
                product == Product::central && form == Form::flux;
              problem.form = form;
              expect_no_growth(box_with_corner(2, p, 2),
                               problem,
                               product,
                               resonates ? 64 : 2);
            }

          problem.velocity =
            velocity_from_stream_function(vortex_stream_function());
          problem.form = Form::density;
          expect_no_growth(box_with_corner(2, p, 4), problem, product);
          // No energy identity bounds an upwind scalar, and at p = 1 it grows,
          // as on coarse conforming meshes. The manual says why, and
          // advection/upwind_growth.cc checks that such a run warns.
          const bool grows = product == Product::upwind && p == 1;
          problem.form     = Form::scalar;
          expect_no_growth(box_with_corner(2, p, 4),
                           problem,
                           product,
                           grows ? std::exp(0.004 * 1024) : 2);
        }
  }

  TEST(HangingFaces, LetNothingGrowIn3D)
  {
    for (const Form form :
         {Form::scalar, Form::circulation, Form::flux, Form::density})
      for (const unsigned int p : {0, 1})
        {
          Problem problem;
          problem.form     = form;
          problem.velocity = oblique_velocity(3);
          expect_no_growth(box_with_corner(3, p, 2), problem, Product::upwind);
        }
  }

  TEST(ParallelHangingFaces, AmplifyNothingWithTheSuggestedStep)
  {
    for (unsigned int dim = 1; dim <= 2; ++dim)
      for (const unsigned int p : {0, 1, 3, 6})
        for (const bool is_channel : {false, true})
          {
            // A channel of four cells is as short a row as a refined patch.
            Box box;
            box.periodic[0]       = !is_channel;
            box.dim               = dim;
            box.p                 = p;
            box.local_refinements = is_channel ? 0 : 2;
            box.refined           = [](const Position &x) {
              return std::abs(x[0]) < 0.5 && std::abs(x[1]) < 0.5;
            };
            const auto  complex = make_box(box);
            Problem     problem;
            const Field velocity =
              make_field(dim, [](const Position &, double) {
                return Position{1, 0.1, 0};
              });
            problem.velocity  = velocity_from_field(velocity);
            Scheme scheme     = paper_scheme();
            scheme.product    = Product::upwind;
            scheme.integrator = Integrator::explicit_runge_kutta;
            Transport transport(*complex, problem, scheme);
            transport.start(rough_cochain(*complex, dim));
            const double step    = transport.suggested_step_size(0, 10);
            const double first   = transport.l2_norm();
            double       largest = 0;
            for (unsigned int i = 0; i < 12; ++i)
              {
                transport.step(i * step, step);
                largest = std::max(largest, transport.l2_norm() / first);
              }
            EXPECT_LT(largest, 1) << "dim " << dim << ", p " << p << ", "
                                  << transport.description();
          }
  }

  TEST(HangingFaces, KeepTheOrder)
  {
    const std::vector<std::pair<Form, Product>> cases = {
      {Form::scalar, Product::upwind},
      {Form::flux, Product::upwind},
      {Form::density, Product::upwind},
      {Form::scalar, Product::central},
      {Form::density, Product::central},
      {Form::density, Product::galerkin}};
    for (const auto &[form, product] : cases)
      {
        const double order =
          std::log2(swirling_error(box_with_corner(2, 2, 6), form, product) /
                    swirling_error(box_with_corner(2, 2, 12), form, product));
        std::cout << "form " << static_cast<int>(form) << ", product "
                  << static_cast<int>(product) << ": order " << order << '\n';
        EXPECT_GT(order, 2.7);
      }
  }

  TEST(ParallelHangingFaces, KeepConstantsAndTheCentralNorm)
  {
    const auto complex = make_box(box_with_corner(2, 3, 4));
    Problem    problem;
    problem.velocity = velocity_from_stream_function(vortex_stream_function());
    for (const Product product : {Product::upwind, Product::central})
      {
        Scheme scheme  = paper_scheme();
        scheme.product = product;
        Transport     transport(*complex, problem, scheme);
        const Cochain one = sub_cell_volumes(*complex);
        EXPECT_LT(relative_distance(advance(transport, one, 0.2, 10), one),
                  1e-12);

        const Cochain wave =
          reduce(*complex, Form::density, wavy_field(Form::density, 2));
        transport.start(wave);
        const double before = transport.l2_norm();
        advance(transport, wave, 0.2, 10);
        if (product == Product::central)
          EXPECT_NEAR(transport.l2_norm() / before, 1, 1e-13);
        else
          EXPECT_LT(transport.l2_norm(), before);
      }
  }

  TEST(ParallelHangingFaces, CarryPolynomialsExactlyOnEveryOrientation)
  {
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (const Form form :
           {Form::scalar, Form::circulation, Form::flux, Form::density})
        {
          const auto complex =
            make_oriented_pair(2, orientation, 1 + orientation % 2);
          const Field exact = make_field(
            n_field_components(form, 3),
            [](const Position &at, const double t) {
              const double x = at[0] - t, y = at[1] - 0.6 * t,
                           z = at[2] + 0.3 * t;
              return Position{x * y + z, x - y * z, 1 + z * x};
            },
            true);
          Problem problem;
          problem.form     = form;
          problem.velocity = oblique_velocity(3);
          problem.inflow   = exact;
          Scheme scheme    = paper_scheme();
          scheme.product   = Product::upwind;
          Transport     transport(*complex, problem, scheme);
          const Cochain state =
            advance(transport, reduce(*complex, form, exact), 0.02, 1);
          EXPECT_LT(error_norms(*complex, form, state, exact, 0.02).l2, 1e-11)
            << "orientation " << orientation << ", form "
            << static_cast<int>(form);
        }
  }

  TEST(ParallelHangingFaces, GiveTheMortarFluxesOfTheKernel)
  {
    // That kernel evaluates fluxes on the fine faces, with no conforming σ.
    for (unsigned int dim = 2; dim <= 3; ++dim)
      for (const Product product : {Product::upwind, Product::central})
        {
          Box box            = box_with_corner(dim, 2, 2);
          box.curvature      = 0;
          const auto complex = make_box(box);
          Problem    problem;
          problem.velocity = oblique_velocity(dim);
          Scheme scheme    = paper_scheme();
          scheme.product   = product;
          const Cochain initial =
            reduce(*complex, Form::density, wavy_field(Form::density, dim));
          Transport          transport(*complex, problem, scheme);
          ReferenceTransport reference(*complex, problem, scheme, initial);
          EXPECT_LT(relative_distance(reference.take_steps(3, 0.02),
                                      advance(transport, initial, 0.06, 3)),
                    1e-11);
        }
  }
} // namespace Mimetic::Testing
