#include "stage_solver.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

namespace Mimetic
{
  StageSolver::StageSolver(const FormSpace                   &flux_space,
                           const Tableau                     &tableau,
                           const std::optional<Factorization> factorization,
                           const StoppingRule                &rule)
    : right_hand_side(make_stage_vector(flux_space, tableau.b.size()))
    , fluxes(right_hand_side)
    , tableau(tableau)
    , factorization(factorization)
    , rule(rule)
    , mixed(flux_space.make_cochain())
    , product(mixed)
  {}

  unsigned int
  StageSolver::solve(const std::vector<Stage> &stages,
                     const double              time,
                     const double              step_size)
  {
    return factorization ? solve_with_factors(stages, step_size) :
                           solve_matrix_free(stages, time, step_size);
  }

  void
  StageSolver::apply(const std::vector<Stage> &stages,
                     const double              step_size,
                     const bool                with_mass,
                     const StageVector        &in,
                     StageVector              &out) const
  {
    for (unsigned int q = 0; q < stages.size(); ++q)
      {
        const FluxOperator &stage = *stages[q].fluxes;
        mixed                     = 0.;
        add_stages(mixed,
                   step_size * stages[q].scale,
                   row_of(tableau.a, q),
                   in);
        stage.contract_derivative(mixed, product);
        if (with_mass)
          stage.mass(in.block(q), out.block(q));
        else
          stage.inverse_mass(product, out.block(q));
        out.block(q) += with_mass ? product : in.block(q);
      }
  }

  unsigned int
  StageSolver::solve_with_factors(const std::vector<Stage> &stages,
                                  const double              step_size)
  {
    const Stage &middle = stages[stages.size() / 2];
    const double length = step_size * middle.scale;
    const auto   is_all = [&](const auto &flux_operator, const double span) {
      return std::all_of(stages.begin(), stages.end(), [&](const Stage &stage) {
        return stage.fluxes == flux_operator && step_size * stage.scale == span;
      });
    };

    // Stale factors are renewed once they have cost as much as new ones.
    constexpr unsigned int iterations_worth_a_factorization = 50;
    if (!factors ||
        (!is_all(factors->flux_operator, factors->step_size) &&
         (extra_iterations > iterations_worth_a_factorization ||
          length > 2 * factors->step_size || length < factors->step_size / 2 ||
          (middle.fluxes != factors->flux_operator && stages.size() > 1 &&
           is_all(middle.fluxes, length)))))
      {
        factors.reset();
        factors  = std::make_unique<DecoupledSolver>(middle.fluxes,
                                                    tableau.a,
                                                    length,
                                                    *factorization);
        n_solves = extra_iterations = 0;
        is_trusted                  = factors->is_accurate();
      }

    factors->vmult(fluxes, right_hand_side);
    const bool is_exact = is_all(factors->flux_operator, factors->step_size);
    // Sparse pivoting can lose digits, so exact factors get spot checks.
    constexpr unsigned int check_interval = 64;
    if (n_solves++ % check_interval != 0 && is_exact && is_trusted)
      return 0;

    const unsigned int iterations = solve_by_gmres(
      [&](const StageVector &in, StageVector &out) {
        apply(stages, step_size, true, in, out);
      },
      [&](const StageVector &in, StageVector &out) { factors->vmult(out, in); },
      right_hand_side,
      fluxes,
      fluxes.l2_norm(),
      rule);
    if (is_exact && iterations > 0)
      is_trusted = false;
    if (n_solves == 1)
      first_iterations = iterations;
    if (iterations > first_iterations)
      extra_iterations += iterations - first_iterations;
    return iterations;
  }

  unsigned int
  StageSolver::solve_matrix_free(const std::vector<Stage> &stages,
                                 const double              time,
                                 const double              step_size)
  {
    const StageMap inverse_mass = [&](const StageVector &in, StageVector &out) {
      for (unsigned int q = 0; q < stages.size(); ++q)
        stages[q].fluxes->inverse_mass(in.block(q), out.block(q));
    };
    const StageMap identity = [](const StageVector &in, StageVector &out) {
      out = in;
    };

    StageVector guess(fluxes);
    inverse_mass(right_hand_side, guess);
    const double scale    = guess.l2_norm();
    const bool   is_local = stages[0].fluxes->is_local();
    if (is_local)
      right_hand_side = guess;

    // Start from the last step's collocation polynomial. At a high degree that
    // extrapolation amplifies more than it predicts.
    const bool follows =
      std::abs(previous_time + previous_step_size - time) < 1e-6 * step_size &&
      step_size < 2 * previous_step_size;
    if (follows && stages.size() <= 4)
      {
        std::vector<double> instants = tableau.c;
        for (double &instant : instants)
          instant = 1 + instant * step_size / previous_step_size;
        mix_stages(lagrange_values(tableau.c, instants), fluxes, guess);
      }
    fluxes.swap(guess);
    guess.reinit(0);
    previous_time      = time;
    previous_step_size = step_size;

    // A local product's M cancels against its inverse, so neither is applied.
    return solve_by_gmres(
      [&](const StageVector &in, StageVector &out) {
        apply(stages, step_size, !is_local, in, out);
      },
      is_local ? identity : inverse_mass,
      right_hand_side,
      fluxes,
      scale,
      rule);
  }
} // namespace Mimetic
