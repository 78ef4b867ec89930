#pragma once

#include <mimetic/basis/tableau.h>

#include "krylov_solver.h"
#include "power_series.h"

namespace Mimetic
{
  /**
   * Gauss collocation on a FusedSystem: K_q = f(t_q, y + Δt Σ_r a(q, r) K_r).
   * The step is made of values of f, so it is conservative whatever the
   * tolerance.
   *
   * Each member takes a step and returns its iterations. The first two converge
   * only for short steps. Else they return nothing, and leave y as it was.
   */
  class GaussIteration
  {
  public:
    /// Without @p has_data, s is zero.
    GaussIteration(FusedSystem        &system,
                   bool                has_data,
                   unsigned int        stages,
                   const StoppingRule &rule,
                   MPI_Comm            communicator);

    /// The fixed-point iteration. A round costs one pass for each stage.
    std::optional<unsigned int>
    by_fixed_point(double time, double step_size);

    /// The same for an f that is steady. Then a round costs just one pass.
    std::optional<unsigned int>
    by_power_series(double step_size);

    /// GMRES, given the step size times a bound on the spectral radius.
    unsigned int
    by_gmres(double time, double step_size, double stiffness);

    /// Says that y has been replaced, so that the last rates predict nothing.
    void
    forget_rates();

  private:
    /**
     * Evaluates all stages with the present rates, which it replaces. Returns
     * this rank's sum of the squares of their change.
     */
    double
    iterate(double time, double step_size, bool is_linear = false);

    void
    predict_rates(double time, double step_size);

    void
    finish(double time, double step_size);

    FusedSystem       &system;
    const bool         has_data;
    const Tableau      tableau;
    const unsigned int stages;
    const StoppingRule rule;
    const PowerSeries  series;
    MPI_Comm           communicator;
    /// There are two sets of rates. The present one begins at this number.
    unsigned int first     = 0;
    double       last_time = 0, last_step_size = 0;
  };
} // namespace Mimetic
