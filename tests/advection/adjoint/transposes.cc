#include <deal.II/base/mpi.h>

#include <mimetic/advection/transport.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <iostream>
#include <random>

#include "advection/adjoint.h"
#include "advection/batches/gauss_point_density.h"
#include "forms/shared_volumes.h"
#include "support/flows.h"
#include "support/meshes.h"

// The adjoint of random problems on curved and locally refined meshes, against
// their forward runs.
namespace Mimetic::Testing
{
  namespace
  {
    /// ∫ a ρ at the Gauss points.
    double
    paired(const CellComplex &complex, const Cochain &a, const Cochain &rho)
    {
      const GaussPointDensity points(complex);
      const std::size_t       size    = complex.space(complex.dim).lattice.size;
      const auto              volumes = shared_volumes(complex);
      double                  sum     = 0;
      for (unsigned int batch = 0; batch < n_batches_for(complex.n_cells);
           ++batch)
        {
          const auto moments = [&](const Cochain &form) {
            std::vector<Simd> pieces(size), result(size);
            points.gather(form, batch, pieces.data());
            points.to_moments(pieces.data(), result.data());
            return result;
          };
          const auto x = moments(a), y = moments(rho), w = moments(*volumes);
          for (std::size_t i = 0; i < size; ++i)
            sum += sum_of_lanes(w[i] != 0 ? x[i] * y[i] / w[i] : Simd{});
        }
      return dealii::Utilities::MPI::sum(sum, complex.communicator);
    }

    class RandomRun
    {
    public:
      explicit RandomRun(const unsigned int seed)
        : random(seed)
      {
        choose_mesh();
        choose_problem();
        scheme.positivity = Positivity::off;
        scheme.product    = chance(0.7) ? Product::upwind : Product::central;
        scheme.integrator =
          chance(0.6) ? Integrator::explicit_runge_kutta : Integrator::gauss;
        scheme.order              = 3 + random() % 6;
        scheme.stages             = 1 + random() % 3;
        scheme.tolerance          = 1e-14;
        scheme.reaction_tolerance = 1e-13;
        // With matrices, a velocity that jumps is refused.
        if (scheme.integrator == Integrator::gauss && !is_periodic &&
            chance(0.7))
          scheme.solver = Solver::direct;
      }

      /// Both sides of the identity differ by this share of the norms.
      double
      misfit()
      {
        const std::size_t    n = 1 + problem.tracers.size();
        std::vector<Cochain> initial, weights;
        for (std::size_t k = 0; k < n; ++k)
          {
            initial.push_back(noise(k));
            weights.push_back(noise(n + k));
          }
        Transport forward(*complex, problem, scheme);
        forward.start(initial[0], {initial.begin() + 1, initial.end()});
        problem.is_adjoint = true;
        Transport adjoint(*complex, problem, scheme);

        std::vector<double> times{0.1};
        const double size = std::min(0.03, forward.suggested_step_size(0, 1));
        for (const double share : {1., 0.7, 0.9})
          {
            forward.step(times.back(), share * size);
            adjoint.step(times.back(), share * size);
            times.push_back(times.back() + share * size);
          }
        weights.resize(2 * n, complex->space(complex->dim).make_cochain());
        adjoint.start(weights[0],
                      {weights.begin() + 1, weights.end()},
                      times.back());
        for (std::size_t i = times.size() - 1; i-- > 0;)
          adjoint.step(times[i], times[i + 1] - times[i]);

        double difference = 0, scale = 0;
        for (std::size_t k = 0; k < n; ++k)
          {
            const auto field = [](const Transport  &run,
                                  const std::size_t i) -> const Cochain & {
              return i == 0 ? run.state() : run.tracers()[i - 1];
            };
            difference += paired(*complex, weights[k], field(forward, k)) -
                          paired(*complex, field(adjoint, k), initial[k]);
            if (const Field &source =
                  k == 0 ? problem.source : problem.tracers[k - 1].source)
              difference -= paired(*complex,
                                   field(adjoint, n + k),
                                   reduce(*complex, Form::density, source, 0));
            scale += std::sqrt(paired(*complex, weights[k], weights[k]) *
                               paired(*complex, initial[k], initial[k]));
          }
        return std::abs(difference) / scale;
      }

    private:
      bool
      chance(const double share)
      {
        return double(random() % 1000) < 1000 * share;
      }

      /// Sub-cell means without any order, which are the same on any ranks.
      Cochain
      noise(const std::size_t number) const
      {
        Cochain masses =
          reduce(*complex,
                 Form::density,
                 make_scalar([number](const Position &x, double) {
                   return 1 + x[0] + 0.37 * x[1] + 0.11 * x[2] + double(number);
                 }),
                 0);
        const auto volumes = shared_volumes(*complex);
        for (unsigned int i = 0; i < masses.locally_owned_size(); ++i)
          masses.local_element(i) =
            volumes->local_element(i) *
            std::sin(1e4 * masses.local_element(i) / volumes->local_element(i));
        return masses;
      }

      void
      choose_mesh()
      {
        Box box;
        box.dim = 1 + (random() % 5 + 1) / 2;
        box.p   = random() % (6 - box.dim);
        box.cells =
          box.dim == 3 ? std::array{2U, 2U, 2U} : std::array{4U, 3U, 1U};
        box.periodic          = {chance(0.4), chance(0.4), chance(0.4)};
        is_periodic           = std::count(box.periodic.begin(),
                                 box.periodic.begin() + box.dim,
                                 true) > 0;
        box.curvature         = chance(0.5) ? 0.05 : 0;
        box.local_refinements = box.dim > 1 && chance(0.5) ? 1 : 0;
        box.refined = [](const Position &x) { return x[0] > 0 && x[1] > 0; };
        complex     = chance(0.1) ? make_sphere(box.p, 0) : make_box(box);
        for (unsigned int id = 0; id < 2 * box.dim; ++id)
          if (const bool is_wall = chance(0.3); is_wall || chance(0.2))
            (is_wall ? problem.walls : problem.fixed_boundaries).insert(id);
      }

      /// It diverges, meets the walls, and jumps where the mesh is periodic.
      std::shared_ptr<const Velocity>
      flow(const bool changes) const
      {
        return velocity_from_field(make_field(
          complex->spacedim,
          [changes](const Position &x, const double time) {
            const double t = changes ? 9 * time : 0;
            return Position{0.3 + std::sin(2 * x[0] + 5 * x[1] + t),
                            std::cos(4 * x[0] - x[1] + x[2] - t),
                            0.4 * x[2] + std::sin(x[0] + 3 * x[1])};
          },
          changes));
      }

      void
      choose_problem()
      {
        const unsigned int kind = random() % 3;
        problem.velocity =
          kind < 2 ?
            flow(kind == 1) :
            velocity_from_terms(
              {{[](const double t) { return std::cos(13 * t); }, flow(false)}});
        const Field source = make_scalar([](const Position &x, double) {
          return 30 * std::cos(7 * x[0] + 3 * x[1]);
        });
        if (chance(0.6))
          problem.source = source;
        if (chance(0.6))
          {
            const double size = std::pow(10., -3 + double(random() % 100) / 33);
            const bool   changes = chance(0.5);
            problem.diffusivity  = make_scalar(
              [=](const Position &x, const double t) {
                return size * (1.5 + std::sin(x[0] + (changes ? 40 * t : 0)));
              },
              changes);
          }
        if (chance(0.5))
          return;
        problem.tracers = {{"a", source}, {"b"}, {"c", problem.source}};
        problem.reactions.push_back(
          {{0, 1}, {0, 1}, [](const ReactionSample &at) {
             for (std::size_t q = 0; q < at.n; ++q)
               {
                 const std::array<double, 4> factors{-3,
                                                     1 + at.points[q][0],
                                                     20 * at.time,
                                                     -1};
                 for (std::size_t e = 0; e < 4; ++e)
                   {
                     at.rates[e / 2 * at.n + q] +=
                       factors[e] * at.values[e % 2 * at.n + q];
                     if (at.derivatives != nullptr)
                       at.derivatives[e * at.n + q] = factors[e];
                   }
               }
           }});
      }

      std::mt19937                       random;
      std::shared_ptr<const CellComplex> complex;
      Problem                            problem;
      Scheme                             scheme;
      bool                               is_periodic = false;
    };
  } // namespace

  TEST(ParallelAdjoint, IsTheTransposeOfRandomRuns)
  {
    double largest = 0;
    for (unsigned int seed = 0; seed < 80; ++seed)
      {
        const double misfit = RandomRun(seed).misfit();
        EXPECT_LT(misfit, 1e-13) << "seed " << seed;
        largest = std::max(largest, misfit);
      }
    std::cout << "largest misfit " << largest << '\n';
  }

  TEST(ParallelAdjoint, AWeightStandsForFactorsOfTheMasses)
  {
    Box box;
    box.curvature         = 0.1;
    const auto    complex = make_box(box);
    const Cochain rho =
      reduce(*complex, Form::density, wavy_field(Form::density, 2), 0);
    Cochain factors = rho;
    for (double &factor : factors)
      factor = std::sin(1e3 * factor);
    EXPECT_NEAR(paired(*complex, weight_with_factors(*complex, factors), rho),
                factors * rho,
                1e-14);
  }
} // namespace Mimetic::Testing
