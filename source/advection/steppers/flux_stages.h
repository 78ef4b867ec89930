#pragma once

#include "advection/products/equation.h"
#include "stage_factors.h"
#include "time/gauss_method.h"

namespace Mimetic
{
  /**
   * Solves for the fluxes at the stages of a Gauss step,
   *
   *   M_q σ_q + Δt Σ_r a(q, r) B_q E σ_r = B_q α_q + b_q,
   *
   * where α_q is the form at a stage, less what these fluxes carry.
   *
   * With factors, the system frozen at the middle of the step preconditions
   * GMRES, and is kept for as long as it serves. If it is the system itself,
   * there is nothing to iterate; beside hanging faces it may only be close.
   * Without them, the preconditioner is M⁻¹, which leaves a spectrum that
   * depends on the Courant number alone. When an iteration stalls, as it may
   * over a long step, the solver turns for good to a more robust and more
   * costly one.
   *
   * Diffusion adds M_q D_q to B_q. Where it is stiff, Chebyshev's iteration for
   * each stage alone joins the preconditioner. All members are collective.
   */
  class FluxStages
  {
  public:
    /// The system at one Gauss instant.
    struct Stage
    {
      Contraction contraction;
      /// α_q. Stages that share it save work.
      std::shared_ptr<const Cochain> form;
      /// With diffusion: D α_q; and D E, with eigenvalues from 0 to the radius.
      Cochain                                 diffused = {};
      std::function<Cochain(const Cochain &)> diffuse  = {};
      double                                  radius   = 0;
    };
    using Stages = std::vector<Stage>;

    /// For the contraction of @p k-forms, with a @p solver that is not
    /// automatic.
    FluxStages(const CellComplex &complex,
               unsigned int       k,
               const Scheme      &scheme,
               Solver             solver);

    /// Finds the #fluxes, and returns the iterations. If the system @p follows
    /// the last one, their old values help.
    unsigned int
    solve(const GaussStep &step, const Stages &stages, bool follows = true);

    StageVector fluxes;

  private:
    /// Renews stale factors once they have cost as much as new ones. Returns
    /// whether they are those of the system.
    bool
    renew_factors(const GaussStep &step, const Stages &stages);

    /// The left side. A local product's is times M⁻¹, and so are its #sides.
    void
    apply(const GaussStep   &step,
          const Stages      &stages,
          const StageVector &in,
          StageVector       &out);

    /// The approximate inverse of that.
    void
    precondition(const GaussStep   &step,
                 const Stages      &stages,
                 const StageVector &in,
                 StageVector       &out);

    /// A local product's factors let nothing in through hanging faces. This
    /// turns their result @p out into the fluxes that its stages really drive.
    void
    join_sides(const GaussStep &step, const StageVector &in, StageVector &out);

    /// One attempt with the present preconditioner.
    unsigned int
    iterate(const GaussStep &step,
            const Stages    &stages,
            bool             follows,
            unsigned int     most_iterations);

    const StoppingRule rule;
    const bool         has_hanging_faces;
    /// Absent for the matrix-free solver.
    std::optional<Factorization> factorization;
    bool                         has_stalled = false;
    StageVector                  sides;
    Cochain                      mixed, product;

    std::optional<StageFactors> factors;
    /// Their solves, the iterations of the first, and how far others passed
    /// that.
    unsigned int n_solves = 0, first_iterations = 0, extra_iterations = 0;
  };
} // namespace Mimetic
