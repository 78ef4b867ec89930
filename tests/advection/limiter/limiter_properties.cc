#include <mimetic/advection/solenoidal.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <random>

#include "advection/limiter/bounds_limiter.h"
#include "advection/limiter/flux_correction.h"
#include "forms/cell_loop.h"
#include "forms/sub_faces.h"
#include "support/input.h"
#include "support/sub_cell_meshes.h"

// The limiter on its own, given fluxes that no scheme would produce.
namespace Mimetic::Testing
{
  namespace
  {
    /// What leaves each face of the cells with this @p flux, by slot.
    std::vector<Simd>
    outflow_of(const CellComplex &complex, const Cochain &flux)
    {
      const SubFaces    sub_faces(complex.dim, complex.degree);
      std::vector<Simd> outflow;
      visit_batches(complex,
                    complex.space(complex.dim - 1),
                    flux,
                    [&](unsigned int, const Simd *values) {
                      for (const auto &face : sub_faces.on_cell_face)
                        {
                          outflow.emplace_back();
                          for (const SubFace &piece : face)
                            outflow.back() +=
                              double(piece.outward) * values[piece.entry];
                        }
                    });
      return outflow;
    }

    /// A limiter with all that it needs.
    struct LimitedSteps
    {
      LimitedSteps(const CellComplex &complex,
                   Problem            transported,
                   const Bounds      &given)
        : complex(complex)
        , problem(std::move(transported))
        , step(complex, problem, Scheme())
        , limiter(step, problem, given)
      {}

      /// ρ ← ρ - E σ, limited. Returns the mass that has left in all.
      double
      update(Cochain       &density,
             const Cochain &flux,
             const double   step_size,
             const double   direction)
      {
        step.begin_step(0, step_size, direction);
        step.sample_boundary();
        const Cochain change =
          exterior_derivative(complex, complex.dim - 1, flux);
        density -= change;
        Budget                  stopped;
        const std::vector<Simd> zeros(n_batches(complex));
        limiter.update({{outflow_of(complex, flux).data(),
                         zeros.data(),
                         nullptr,
                         {},
                         &stopped}},
                       0);
        limiter.fit(density, 0);
        return mass(complex, Form::density, change) +
               dealii::Utilities::MPI::sum(stopped.left - stopped.entered,
                                           complex.communicator);
      }

      const CellComplex &complex;
      const Problem      problem;
      Coefficients       step;
      BoundsLimiter      limiter;
    };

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
            LimitedSteps steps(complex, problem_on(complex, is_solenoidal), {});
            steps.limiter.start(density, {}, 0);
            for (const double step : {0.01, 0.7, 0.05})
              {
                Cochain      flux = random_flux(complex, volumes.linfty_norm());
                const double before = total(complex, density);
                const double left =
                  steps.update(density, flux, step, step > 0.5 ? -1 : 1);
                EXPECT_NEAR(total(complex, density) + left,
                            before,
                            1e-14 * before);
                const Range range = mean_range(density, volumes);
                EXPECT_GE(range.min, 0);
                EXPECT_LE(range.max,
                          (is_solenoidal ? 1 : *steps.limiter.bounds(0).upper) *
                            (1 + 1e-15));
              }
            EXPECT_TRUE(steps.limiter.take_warnings().empty());
          }
    }

    // The final repair of round-off would hide a fault here from the test
    // above.
    TEST_F(ParallelLimiter, AdmittedFluxesKeepTheBoundsWithoutRepair)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          CellGraph        graph(*mesh);
          LimitedField     field(graph, MovingBounds({}));
          CellGraph::Nodes volumes = graph.make_nodes(), gain = volumes,
                           &masses = field.masses;
          for (unsigned int i = 0; i < graph.outside; ++i)
            {
              volumes[i] = 1. + static_cast<double>(random() % 4);
              masses[i]  = volumes[i] * static_cast<double>((i + 1) % 3) / 2;
              field.upper[i] = 1;
            }
          field.fluxes.resize(graph.edges.size());
          graph.read_fluxes(
            {{outflow_of(*mesh, random_flux(*mesh, 4)).data(), &field.wanted}});

          for (unsigned int pass = 0; pass < 3; ++pass)
            admit_fluxes(graph, volumes, {&field});
          graph.net_inflow(field.fluxes, gain);
          double moved = 0;
          for (unsigned int i = 0; i < graph.outside; ++i)
            {
              EXPECT_NEAR((masses[i] + gain[i]) / volumes[i], 0.5, 0.5 + 1e-13)
                << name;
              moved += std::abs(gain[i]);
            }
          EXPECT_EQ(dealii::Utilities::MPI::sum(moved, mesh->communicator) > 0,
                    name != "one cell")
            << name;
        }
    }

    TEST(SubCellFit, KeepsMassAndBoundsAndIsContinuous)
    {
      std::mt19937                           random(5);
      std::uniform_real_distribution<double> uniform(0, 1);
      for (unsigned int trial = 0; trial < 200; ++trial)
        {
          const unsigned int dim = 1 + trial % 3, n = 1 + random() % 5;
          const unsigned int size   = std::lround(std::pow(n, dim));
          const double       ripple = 2 * uniform(random);
          std::vector<Simd>  volumes(size), masses(size), nearby(size);
          Simd               mass{};
          for (unsigned int lane = 0; lane < simd_width; ++lane)
            {
              const double mean =
                std::clamp(1.4 * uniform(random) - 0.2, 0., 1.);
              for (unsigned int i = 0; i < size; ++i)
                {
                  volumes[i][lane] = 0.1 + uniform(random);
                  mass[lane] += mean * volumes[i][lane];
                  masses[i][lane] =
                    (mean + ripple * (static_cast<double>(random() % 3) - 1)) *
                    volumes[i][lane];
                  nearby[i][lane] =
                    masses[i][lane] + 1e-12 * (uniform(random) - 0.5);
                }
            }
          SubCellFit fit(dim, n);
          fit.fit({Simd{}, Simd{} + 1}, 0, mass, volumes.data(), masses.data());
          fit.fit({Simd{}, Simd{} + 1}, 0, mass, volumes.data(), nearby.data());
          for (unsigned int i = 0; i < size; ++i)
            {
              EXPECT_FALSE(any_lane((masses[i] < 0) | (masses[i] > volumes[i])))
                << trial;
              EXPECT_LT(largest_lane(magnitude(masses[i] - nearby[i])), 1e-11)
                << trial;
              mass -= masses[i];
            }
          EXPECT_LT(largest_lane(magnitude(mass)), 2e-15 * size) << trial;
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
            Cochain      density = sub_cell_volumes(*mesh);
            Cochain      flux    = random_flux(*mesh, 1);
            LimitedSteps steps(*mesh, problem, {});
            steps.limiter.start(density, {}, 0);
            steps.update(density, flux, 1, 1);
            EXPECT_EQ(*steps.limiter.bounds(0).upper, 1) << name;
          }
    }

    TEST_F(ParallelLimiter, LeavesAResultWithinTheBoundsAlone)
    {
      for (const auto &[name, mesh] : sub_cell_meshes())
        {
          const CellComplex &complex = *mesh;
          Cochain density = random_density(sub_cell_volumes(complex), 0, 1);
          Cochain flux    = random_flux(complex, 1);

          Cochain expected = density;

          expected -= exterior_derivative(complex, complex.dim - 1, flux);

          LimitedSteps steps(complex, problem_on(complex, false), {-1e5, 1e5});
          steps.limiter.start(density, {}, 0);
          steps.update(density, flux, 50, 1);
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
          LimitedSteps(*mesh, problem_on(*mesh, false), {})
            .limiter.start(density, {0, 1}, 0);
          EXPECT_NEAR(total(*mesh, density), before, 2e-15 * before) << name;
          EXPECT_GE(mean_range(density, volumes).min, 0) << name;
          EXPECT_LE(mean_range(density, volumes).max, 1 + 1e-15) << name;

          Cochain again = density;
          LimitedSteps(*mesh, problem_on(*mesh, false), {})
            .limiter.start(again, {0, 1}, 0);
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
          LimitedSteps(*mesh, problem, {0, 0.5}).limiter.start(ones, {}, 0);
        },
        {"initial state", "outside"}));
      EXPECT_TRUE(is_rejected(
        [&] {
          const LimitedSteps steps(*mesh, problem, {1, 0});
        },
        {"above"}));
    }
  } // namespace
} // namespace Mimetic::Testing
