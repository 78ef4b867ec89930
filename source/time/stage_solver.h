#pragma once

#include <mimetic/basis/tableau.h>

#include <optional>

#include "decoupled_solver.h"
#include "krylov_solver.h"

namespace Mimetic
{
  /// What diffusion adds to σ at one Gauss instant: D α, for a linear map D.
  struct StageDiffusion
  {
    /// That of the part of α that is known.
    Cochain known;
    /// D E, whose spectrum is real and lies between zero and the #radius.
    std::function<Cochain(const Cochain &)> of_derivative;
    double                                  radius;
  };

  /// The operator at one Gauss instant: B is `scale` times that of `fluxes`.
  struct Stage
  {
    std::shared_ptr<const FluxOperator> fluxes;
    double                              scale     = 1;
    std::optional<StageDiffusion>       diffusion = {};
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
   * Diffusion adds M_q D_q to B_q. Where it is stiff, Chebyshev's iteration for
   * each stage alone joins the preconditioner.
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

    /// Says that the next system has nothing to do with the last #fluxes.
    void
    forget_fluxes()
    {
      previous_step_size = 0;
    }

    StageVector right_hand_side;
    StageVector fluxes;

  private:
    void
    apply(const std::vector<Stage> &stages,
          double                    step_size,
          bool                      with_mass,
          const StageVector        &in,
          StageVector              &out) const;

    /// Replaces @p x by about (1 + γ Δt D E)⁻¹ x, for a typical entry γ of a.
    void
    damp_stiff_diffusion(const std::vector<Stage> &stages,
                         double                    step_size,
                         StageVector              &x) const;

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
    /// Whether the #right_hand_side has the known part of the diffusion.
    bool            has_added_diffusion = false;
    mutable Cochain mixed, product;

    std::unique_ptr<DecoupledSolver> factors;
    unsigned int                     n_solves         = 0;
    unsigned int                     first_iterations = 0;
    unsigned int                     extra_iterations = 0;
    bool                             is_trusted       = false;

    double previous_time = 0, previous_step_size = 0;
  };
} // namespace Mimetic
