#include "stage_solver.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

#include "base/collective.h"
#include "diffusion_steps.h"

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
    , given_rule(rule)
    , rule(rule)
    , mixed(flux_space.make_cochain())
    , product(mixed)
  {}

  unsigned int
  StageSolver::solve(const std::vector<Stage> &stages,
                     const double              time,
                     const double              step_size)
  {
    // Beside hanging faces, a local product's M has no exact inverse.
    has_added_diffusion = factorization || !stages[0].fluxes->is_local();
    for (unsigned int q = 0; q < stages.size() && has_added_diffusion; ++q)
      if (stages[q].diffusion)
        {
          stages[q].fluxes->mass(stages[q].diffusion->known, product);
          right_hand_side.block(q) += product;
        }
    for (unsigned int spent = 0;;)
      {
        const bool         is_last_resort = factorization ?
                                              factorization == Factorization::complete :
                                              has_stalled;
        const unsigned int patience =
          factorization == Factorization::subdomains ? 300 : 80;
        const bool may_give_up =
          !is_last_resort && patience < given_rule.max_iterations;
        rule.max_iterations =
          may_give_up ? patience : given_rule.max_iterations;
        try
          {
            return spent + (factorization ?
                              solve_with_factors(stages, step_size) :
                              solve_matrix_free(stages, time, step_size));
          }
        catch (const NoConvergence &)
          {
            if (!may_give_up)
              throw;
          }

        // Incomplete factors of a matrix that is mostly skew are unstable, and
        // so is a local product on a subdomain that lets nothing out.
        spent += patience;
        factors.reset();
        has_stalled = true;
        if (factorization == Factorization::incomplete)
          factorization = Factorization::subdomains;
        else
          factorization.reset();
      }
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
        const Cochain *flux = &in.block(q);
        if (const auto &diffusion = stages[q].diffusion)
          {
            mixed = 0.;
            add_stages(mixed, step_size, row_of(tableau.a, q), in);
            mixed = diffusion->of_derivative(mixed);
            flux  = &(mixed += in.block(q));
          }
        if (with_mass)
          stage.mass(*flux, out.block(q));
        else
          stage.inverse_mass(product, out.block(q));
        out.block(q) += with_mass ? product : *flux;
      }
  }

  void
  StageSolver::damp_stiff_diffusion(const std::vector<Stage> &stages,
                                    const double              step_size,
                                    StageVector              &x) const
  {
    // The geometric mean of the eigenvalues of a, whose product is s! / (2s)!.
    const double s = stages.size();
    const double span =
      step_size * std::exp((std::lgamma(s + 1) - std::lgamma(2 * s + 1)) / s);
    for (unsigned int q = 0; q < stages.size(); ++q)
      if (const auto &diffusion = stages[q].diffusion;
          diffusion && span * diffusion->radius > 10)
        {
          check_stiffness(span * diffusion->radius);
          const double half = span * diffusion->radius / 2, centre = 1 + half;
          Cochain      residual = x.block(q), change = residual;
          change /= centre;
          x.block(q)   = change;
          double ratio = half / centre;
          for (unsigned int i = 1; i < 1.5 * std::sqrt(1 + 2 * half); ++i)
            {
              residual.add(-1, change, -span, diffusion->of_derivative(change));
              const double before =
                std::exchange(ratio, 1 / (2 * centre / half - ratio));
              change.sadd(ratio * before, 2 * ratio / half, residual);
              x.block(q) += change;
            }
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

    if (factorization != Factorization::complete)
      check_finite(right_hand_side.l2_norm());
    factors->vmult(fluxes, right_hand_side);
    damp_stiff_diffusion(stages, step_size, fluxes);
    const bool is_exact =
      !middle.diffusion && is_all(factors->flux_operator, factors->step_size);
    // Sparse pivoting can lose digits, so exact factors get spot checks.
    constexpr unsigned int check_interval = 64;
    if (n_solves++ % check_interval != 0 && is_exact && is_trusted)
      return 0;

    const unsigned int iterations = iterate_with_factors(stages, step_size);
    if (is_exact && iterations > 0)
      is_trusted = false;
    if (n_solves == 1)
      first_iterations = iterations;
    if (iterations > first_iterations)
      extra_iterations += iterations - first_iterations;
    return iterations;
  }

  unsigned int
  StageSolver::iterate_with_factors(const std::vector<Stage> &stages,
                                    const double              step_size)
  {
    const auto iterate = [&](const double strictness) {
      return solve_by_gmres(
        [&](const StageVector &in, StageVector &out) {
          apply(stages, step_size, true, in, out);
        },
        [&](const StageVector &in, StageVector &out) {
          factors->vmult(out, in);
          damp_stiff_diffusion(stages, step_size, out);
        },
        right_hand_side,
        fluxes,
        strictness * fluxes.l2_norm(),
        rule);
    };
    if (factorization == Factorization::complete)
      return iterate(1);

    // Approximate factors can amplify so much that GMRES misjudges its own
    // residual. Starting again from the result corrects that, if anything does.
    unsigned int iterations = 0;
    for (unsigned int pass = 0; pass < 3 && std::isfinite(fluxes.l2_norm());
         ++pass)
      {
        iterations += iterate(std::pow(0.1, pass));
        if (is_solved(stages, step_size))
          return iterations;
      }
    throw everywhere(
      NoConvergence("The solver did not converge: its preconditioner is "
                    "unstable. Take shorter steps, or use the direct solver."));
  }

  bool
  StageSolver::is_solved(const std::vector<Stage> &stages,
                         const double              step_size) const
  {
    StageVector residual(fluxes);
    apply(stages, step_size, true, fluxes, residual);
    residual -= right_hand_side;
    const auto size = [&](const StageVector &moments) {
      double square = 0;
      for (unsigned int q = 0; q < stages.size(); ++q)
        {
          stages[q].fluxes->inverse_mass(moments.block(q), product);
          square += product.norm_sqr();
        }
      return std::sqrt(square);
    };
    return size(residual) <= 100 * rule.tolerance * size(right_hand_side);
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

    StageVector guess(fluxes);
    inverse_mass(right_hand_side, guess);
    for (unsigned int q = 0; q < stages.size() && !has_added_diffusion; ++q)
      if (stages[q].diffusion)
        guess.block(q) += stages[q].diffusion->known;
    // A local product's M cancels against its inverse, so neither is applied.
    const bool        is_local = stages[0].fluxes->is_local();
    const StageVector b        = is_local ? guess : StageVector();

    // Over a long step, the spectrum 1 + Δt a λ winds round the origin, where
    // restarts stall. Times a⁻¹ it lies in the right half plane.
    const Matrix   unwinding      = has_stalled ? inverse(tableau.a) : Matrix();
    StageVector    wound          = has_stalled ? guess : StageVector();
    const StageMap preconditioner = [&](const StageVector &in,
                                        StageVector       &out) {
      StageVector &target = has_stalled ? wound : out;
      if (is_local)
        target = in;
      else
        inverse_mass(in, target);
      if (has_stalled)
        mix_stages(unwinding, wound, out);
      damp_stiff_diffusion(stages, step_size, out);
    };
    damp_stiff_diffusion(stages, step_size, guess);
    const double scale =
      guess.l2_norm() * (has_stalled ? 2. * stages.size() : 1.);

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
    // A step that is solved again starts from its last result.
    if (time != previous_time || step_size != previous_step_size)
      fluxes.swap(guess);
    guess.reinit(0);
    previous_time      = time;
    previous_step_size = step_size;

    return solve_by_gmres(
      [&](const StageVector &in, StageVector &out) {
        apply(stages, step_size, !is_local, in, out);
      },
      preconditioner,
      is_local ? b : right_hand_side,
      fluxes,
      scale,
      rule);
  }
} // namespace Mimetic
