#pragma once

#include <mimetic/basis/tableau.h>

#include <optional>

#include "decoupled_solver.h"
#include "krylov_solver.h"

namespace Mimetic
{
  /// The operator at one Gauss instant: B is `scale` times that of `fluxes`.
  struct Stage
  {
    std::shared_ptr<const FluxOperator> fluxes;
    double                              scale = 1;
  };

  /**
   * Solves the stage system of Gauss collocation in flux form,
   * M_q σ_q + Δt Σ_r a(q, r) B_q E σ_r = r_q.
   *
   * With a factorization, the system frozen at the middle of the step is the
   * preconditioner, and is kept for as long as it serves. If it is the system
   * itself, there is nothing to iterate. Without one, the preconditioner is
   * M⁻¹, which leaves a spectrum that depends on the Courant number alone.
   *
   * When an iteration stalls, as it may over a long step, the solver turns for
   * good to a more robust and more costly one.
   */
  class StageSolver
  {
  public:
    StageSolver(const FormSpace             &flux_space,
                const Tableau               &tableau,
                std::optional<Factorization> factorization,
                const StoppingRule          &rule);

    /// Finds the fluxes, and returns the iterations.
    unsigned int
    solve(const std::vector<Stage> &stages, double time, double step_size);

    StageVector right_hand_side;
    StageVector fluxes;

  private:
    void
    apply(const std::vector<Stage> &stages,
          double                    step_size,
          bool                      with_mass,
          const StageVector        &in,
          StageVector              &out) const;

    unsigned int
    solve_with_factors(const std::vector<Stage> &stages, double step_size);

    unsigned int
    iterate_with_factors(const std::vector<Stage> &stages, double step_size);

    bool
    is_solved(const std::vector<Stage> &stages, double step_size) const;

    unsigned int
    solve_matrix_free(const std::vector<Stage> &stages,
                      double                    time,
                      double                    step_size);

    const Tableau                tableau;
    std::optional<Factorization> factorization;
    /// The user's rule, and the one of the present attempt.
    const StoppingRule given_rule;
    StoppingRule       rule;
    bool               has_stalled = false;
    mutable Cochain    mixed, product;

    std::unique_ptr<DecoupledSolver> factors;
    unsigned int                     n_solves         = 0;
    unsigned int                     first_iterations = 0;
    unsigned int                     extra_iterations = 0;
    bool                             is_trusted       = false;

    double previous_time = 0, previous_step_size = 0;
  };
} // namespace Mimetic
