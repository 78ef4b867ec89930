#pragma once

#include <string>

#include "krylov_solver.h"

namespace Mimetic
{
  /**
   * The stages K_q = f(t_q, y + Δt Σ_r a(q, r) K_r) of Gauss collocation for
   * some system, and a way to solve for them. Whatever in f is not linear is
   * frozen at a *guess* of each stage. All members are collective.
   */
  class GaussStages
  {
  public:
    virtual ~GaussStages() = default;

    /// Solves for the stages, and returns the iterations.
    virtual unsigned int
    solve(double time, double step_size) = 0;

    /**
     * Makes the guesses those of the last solve() or, if this @p is_first in a
     * step, predicts them. Returns how far they move, relative to their size.
     */
    virtual double
    update_guesses(double time, double step_size, bool is_first) = 0;

    /// Ends the step with the stages of the last solve().
    virtual void
    finish(double time, double step_size) = 0;

    /// Says that y has been replaced, so that the last stages predict nothing.
    virtual void
    forget()
    {}

    /// A step times the spectral radius at which they are solved for cheaply.
    virtual double
    cheap_stiffness() const = 0;

    /// The solver that is in use, or nothing before one is chosen.
    virtual std::string
    solver_name() const = 0;
  };

  /**
   * A step of Gauss collocation, which returns its iterations. Unless f @p
   * is_linear, each solve improves the guesses (Picard's iteration).
   */
  unsigned int
  gauss_step(GaussStages        &stages,
             bool                is_linear,
             const StoppingRule &rule,
             double              time,
             double              step_size);
} // namespace Mimetic
