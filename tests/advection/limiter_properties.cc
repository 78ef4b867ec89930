#include <mimetic/advection/solenoidal.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <random>

#include "advection/limiter/flux_correction.h"
#include "advection/limiter/limiter.h"
#include "forms/cell_loop.h"
#include "sub_cell_meshes.h"
#include "support/input.h"

// The limiter on its own, given fluxes that no scheme would produce.
namespace Mimetic::Testing
{
  namespace
  {
    class ParallelLimiter : public testing::Test
    {
    protected:
      static Problem
      problem_on(const CellComplex &complex, const bool is_solenoidal)
      {
        Problem problem;
        problem.velocity = velocity_from_field(
          steady_field(complex.spacedim, [](const Position &x) {
            return Position{1 + std::sin(M_PI * x[0]) / 2,
                            std::cos(M_PI * x[0]),
                            0.5};
          }));
        if (is_solenoidal)
          problem.velocity = solenoidal_projection(problem.velocity);
        problem.inflow =
          steady_field(1, [](const Position &) { return Position{0.5}; });
        return problem;
      }

      /// Means that are @p low, @p high or halfway, at random.
      Cochain
      random_density(const Cochain &volumes,
                     const double   low,
                     const double   high)
      {
        Cochain density = volumes;
        for (double &mass : density)
          mass *= low + (high - low) * static_cast<double>(random() % 3) / 2;
        return density;
      }

      Cochain
      random_flux(const CellComplex &complex, const double size)
      {
        std::uniform_real_distribution<double> uniform(-size, size);
        const FormSpace &space = complex.space(complex.dim - 1);
        return assign_cells(complex, space, [&](unsigned int, double *values) {
          std::generate_n(values, space.lattice.size, [&] {
            return uniform(random);
          });
        });
      }

      static double
      total(const CellComplex &complex, const Cochain &density)
      {
        return mass(complex, Form::density, density);
      }

      std::mt19937 random{1};
    };

    TEST_F(ParallelLimiter, KeepsBoundsAndTheBudgetWhateverTheFluxes)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        for (const bool is_solenoidal : {true, false})
          {
            SCOPED_TRACE(name);
            const CellComplex &complex = *mesh;
            const Cochain      volumes = sub_cell_volumes(complex);
            Cochain            density = random_density(volumes, 0, 1);
            Limiter limiter(complex, problem_on(complex, is_solenoidal), {});
            limiter.start(density);
            for (const double step : {0.01, 0.7, 0.05})
              {
                Cochain      flux = random_flux(complex, volumes.linfty_norm());
                const double before = total(complex, density);
                limiter.update(
                  density, flux, nullptr, 0, step, step > 0.5 ? -1 : 1);
                const double left =
                  total(complex,
                        exterior_derivative(complex, complex.dim - 1, flux));
                EXPECT_NEAR(total(complex, density) + left,
                            before,
                            1e-14 * before);
                const Range range = mean_range(density, volumes);
                EXPECT_GE(range.min, 0);
                EXPECT_LE(range.max,
                          (is_solenoidal ? 1 :
                                           limiter.bounds().upper.value_or(0)) *
                            (1 + 1e-15));
              }
            EXPECT_FALSE(limiter.take_warning());
          }
    }

    // The final repair of round-off would hide a fault here from the test
    // above.
    TEST_F(ParallelLimiter, AdmittedFluxesKeepTheBoundsWithoutRepair)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          const SubCellGraph  graph(*mesh);
          const Cochain       sizes   = sub_cell_volumes(*mesh);
          SubCellGraph::Nodes volumes = graph.make_nodes(), masses = volumes,
                              gain = volumes;
          graph.read_density(sizes, volumes);
          graph.read_density(random_density(sizes, 0, 1), masses);
          SubCellGraph::Edges wanted(graph.edges.size()), fluxes = wanted;
          graph.read_fluxes(random_flux(*mesh, sizes.linfty_norm()), wanted);

          SubCellGraph::Nodes reached = masses;
          FluxCorrection      correction(graph, volumes);
          for (unsigned int pass = 0; pass < 3; ++pass)
            correction.admit({0, 1}, reached, wanted, fluxes);
          graph.net_inflow(fluxes, gain);
          EXPECT_GT(gain.linfty_norm(), 0) << name;
          for (unsigned int i = 0; i < graph.outside; ++i)
            EXPECT_NEAR((masses.local_element(i) + gain.local_element(i)) /
                          volumes.local_element(i),
                        0.5,
                        0.5 + 1e-13)
              << name;
        }
    }

    TEST_F(ParallelLimiter, SeesNoDivergenceInAStreamFunction)
    {
      Problem problem;
      problem.velocity = velocity_from_stream_function(
        make_scalar([](const Position &x, double) {
          return std::sin(M_PI * x[0] + 1) * std::exp(std::cos(M_PI * x[1]));
        }));
      for (const auto &[name, mesh] : sub_cell_meshes())
        if (mesh->dim == 2)
          {
            Cochain density = sub_cell_volumes(*mesh);
            Cochain flux    = random_flux(*mesh, 1);
            Limiter limiter(*mesh, problem, {});
            limiter.start(density);
            limiter.update(density, flux, nullptr, 0, 1, 1);
            EXPECT_EQ(limiter.bounds().upper, 1) << name;
          }
    }

    TEST_F(ParallelLimiter, LeavesAResultWithinTheBoundsAlone)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          const CellComplex &complex = *mesh;
          Cochain density = random_density(sub_cell_volumes(complex), 0, 1);
          Cochain flux    = random_flux(complex, 1);
          const Cochain source   = density;
          Cochain       expected = density;
          expected += source;
          expected -= exterior_derivative(complex, complex.dim - 1, flux);

          Limiter limiter(complex, problem_on(complex, false), {-1e5, 1e5});
          limiter.start(density);
          limiter.update(density, flux, &source, 0, 50, 1);
          density -= expected;
          EXPECT_LT(density.linfty_norm(), 1e-14) << name;
        }
    }

    TEST_F(ParallelLimiter, ResumingMovesTheExcessAndKeepsTheMass)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          const Cochain volumes = sub_cell_volumes(*mesh);
          Cochain       density = random_density(volumes, -0.1, 1.1);
          const double  before  = total(*mesh, density);
          Limiter       limiter(*mesh, problem_on(*mesh, false), {});
          limiter.start(density, {0, 1});
          EXPECT_NEAR(total(*mesh, density), before, 2e-15 * before) << name;
          EXPECT_GE(mean_range(density, volumes).min, 0) << name;
          EXPECT_LE(mean_range(density, volumes).max, 1 + 1e-15) << name;

          Cochain again = density;
          Limiter(*mesh, problem_on(*mesh, false), {})
            .start(again, limiter.bounds());
          again -= density;
          EXPECT_EQ(again.linfty_norm(), 0) << name;
        }
    }

    TEST_F(ParallelLimiter, RefusesWhatItCannotBound)
    {
      const auto    mesh    = make_box({});
      const Problem problem = problem_on(*mesh, false);
      Cochain       ones    = sub_cell_volumes(*mesh);
      EXPECT_TRUE(is_rejected(
        [&] {
          Limiter(*mesh, problem, {0, 0.5}).start(ones);
        },
        {"initial state", "outside"}));
      EXPECT_TRUE(is_rejected(
        [&] {
          const Limiter limiter(*mesh, problem, {1, 0});
        },
        {"above"}));
    }
  } // namespace
} // namespace Mimetic::Testing
