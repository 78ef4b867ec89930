#include <mimetic/advection/operators.h>
#include <mimetic/advection/solenoidal.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/time/gauss_collocation.h>

#include <gtest/gtest.h>

#include <random>

#include "forms/rough_cochain.h"
#include "support/flows.h"
#include "support/meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// The steady @p shape times two, as a user might write it.
    class Doubled : public Velocity
    {
    public:
      explicit Doubled(std::shared_ptr<const Velocity> original)
        : original(std::move(original))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        return original->shape(complex, degree, time);
      }

      bool
      has_fixed_shape() const override
      {
        return true;
      }

      double
      amplitude(double) const override
      {
        return 2;
      }

    private:
      std::shared_ptr<const Velocity> original;
    };
  } // namespace

  TEST(ParallelOperators, GiveTheDerivativesOfSmoothForms)
  {
    Box box;
    box.p               = 9;
    box.curvature       = 0.03;
    const auto complex  = make_box(box);
    const auto velocity = velocity_from_field(make_field(
      2,
      [](const Position &, const double t) {
        return Position{t, -1};
      },
      true));
    const auto wave     = [](const Position &x, double) {
      return std::sin(M_PI * (x[0] + x[1]));
    };
    const Field slope     = make_scalar([](const Position &x, double) {
      return 2 * M_PI * std::cos(M_PI * (x[0] + x[1]));
    });
    const Field mass_flux = make_field(2, [&](const Position &x, double) {
      return Position{3 * wave(x, 0), -wave(x, 0)};
    });

    for (const Product product :
         {Product::galerkin, Product::central, Product::upwind})
      for (const Form form : {Form::scalar, Form::density})
        {
          AdvectionOperators advection(*complex, form, velocity, product);
          const Cochain      alpha = reduce(*complex, form, make_scalar(wave));
          EXPECT_LT(relative_distance(advection.lie_derivative(alpha, 3),
                                      reduce(*complex, form, slope)),
                    1e-4);
          if (form == Form::density)
            {
              EXPECT_LT(
                relative_distance(advection.interior_product(alpha, 3),
                                  reduce(*complex, Form::flux, mass_flux)),
                1e-5);
            }
        }
  }

  TEST(ParallelOperators, ObeyCartansFormulaAndCommuteWithD)
  {
    std::mt19937 random(7);
    for (unsigned int trial = 0; trial < 12; ++trial)
      {
        Box box;
        box.dim            = 2 + trial % 2;
        box.p              = random() % (box.dim == 3 ? 2 : 4);
        box.curvature      = 0.001 * (random() % 100);
        box.cells          = {3, 2, 2};
        box.periodic       = {random() % 2 == 0, true, false};
        const auto complex = make_box(box);
        const auto product = static_cast<Product>(trial % 3);
        const auto velocity =
          velocity_from_field(SwirlingFlow{box.dim}.velocity());

        const unsigned int k = box.dim - 1;
        AdvectionOperators of_flux(*complex, Form::flux, velocity, product);
        AdvectionOperators of_density(*complex,
                                      Form::density,
                                      velocity,
                                      product);
        const Cochain      flux    = rough_cochain(*complex, k);
        const Cochain      density = exterior_derivative(*complex, k, flux);

        Cochain cartan = of_density.interior_product(density);
        cartan +=
          exterior_derivative(*complex, k - 1, of_flux.interior_product(flux));
        const Cochain lie = of_flux.lie_derivative(flux);
        EXPECT_LT(relative_distance(cartan, lie), 1e-12);
        EXPECT_LT(relative_distance(exterior_derivative(*complex, k, lie),
                                    of_density.lie_derivative(density)),
                  1e-12);
      }
  }

  TEST(ParallelOperators, WithGaussCollocationTakeTheStepsOfTransport)
  {
    const auto complex = make_box({});
    Problem    problem;
    problem.velocity = velocity_from_stream_function(vortex_stream_function());
    Cochain density =
      reduce(*complex, Form::density, wavy_field(Form::density, 2));
    for (const Product product : {Product::galerkin, Product::upwind})
      {
        Scheme scheme  = paper_scheme();
        scheme.product = product;
        Transport     transport(*complex, problem, scheme);
        const Cochain expected = advance(transport, density, 0.05, 5);

        AdvectionOperators advection(*complex,
                                     Form::density,
                                     problem.velocity,
                                     product);
        const auto rate = [&](const double t, const Cochain &y, Cochain &f) {
          f.equ(-1, advection.lie_derivative(y, t));
        };
        for (unsigned int step = 0; step < 5; ++step)
          GaussCollocation(scheme.stages)
            .step(rate, 0.01 * step, 0.01, density);
        EXPECT_LT(relative_distance(density, expected), 1e-12);
      }
  }

  TEST(ParallelOperators, TermsKeepTheAmplitudeOfTheirShapes)
  {
    const auto complex = make_box({});
    const auto vortex = velocity_from_stream_function(vortex_stream_function());
    const auto doubled   = std::make_shared<Doubled>(vortex);
    const auto g         = [](const double t) { return t; };
    const auto mass_flux = [&](const std::shared_ptr<const Velocity> &v) {
      return AdvectionOperators(*complex, Form::density, v, Product::upwind)
        .interior_product(rough_cochain(*complex, 2), 1.5);
    };
    Cochain expected = mass_flux(vortex);
    expected *= 3;
    EXPECT_LT(relative_distance(mass_flux(velocity_from_terms({{g, doubled}})),
                                expected),
              1e-13);
    EXPECT_LT(relative_distance(mass_flux(velocity_from_terms(
                                  {{{}, doubled}, {{}, vortex}})),
                                expected),
              1e-13);
  }

  TEST(ParallelOperators, RefuseWhatIsMissingOrDoesNotFit)
  {
    const auto complex = make_box({});
    EXPECT_THROW(velocity_from_field({}), InputError);
    EXPECT_THROW(velocity_from_stream_function({}), InputError);
    EXPECT_THROW(solenoidal_projection(nullptr), InputError);
    EXPECT_THROW(
      AdvectionOperators(*complex, Form::flux, nullptr, Product::upwind),
      InputError);

    AdvectionOperators advection(*complex,
                                 Form::scalar,
                                 velocity_from_stream_function(
                                   vortex_stream_function()),
                                 Product::upwind);
    EXPECT_THROW(advection.interior_product(rough_cochain(*complex, 0)),
                 InputError);
    EXPECT_THROW(advection.lie_derivative(rough_cochain(*complex, 1)),
                 InputError);
  }
} // namespace Mimetic::Testing
