#pragma once

#include <mimetic/basis/tableau.h>

#include <cmath>
#include <string>

#include "krylov_solver.h"
#include "power_series.h"

/**
 * @file
 * Gauss collocation. A step solves K_q = f(t_q, y + Δt Σ_r a(q, r) K_r) for the
 * rates K. Whatever in f is not linear is frozen at a *guess* of each stage,
 * and the guesses are improved until they hold (Picard's iteration). The rates
 * are made of fluxes, so a step is conservative whatever the tolerance. All
 * members are collective.
 */
namespace Mimetic
{
  /// The step that is being solved.
  struct GaussStep
  {
    const Tableau tableau;
    double        time = 0, size = 0;
    /// Turns the stages of the last solve into a start for this one, if it can.
    std::optional<Matrix> prediction = {};
    /// The form at each stage. Empty if f is linear.
    std::vector<Cochain> guesses = {};

    double
    instant(const unsigned int q) const
    {
      return time + tableau.c[q] * size;
    }

    RateStage
    stage(const unsigned int q, const StageVector &rates) const
    {
      return {instant(q),
              row_sum(tableau.a, q, rates, size),
              size * tableau.b[q]};
    }
  };

  /// What Gauss steps need of a System f = L(t) y + s(t).
  class ImplicitSystem
  {
  public:
    virtual ~ImplicitSystem() = default;

    /// The first field of y + @p change, as a cochain.
    virtual Cochain
    form_after(const StageSum &change) = 0;

    /// Says that the guesses of a @p step are new.
    virtual void
    freeze(const GaussStep & /*step*/)
    {}

    /// Finds the @p rates through their fluxes, and returns the iterations.
    virtual unsigned int
    solve_stages(const GaussStep &step, StageVector &rates) = 0;

    /// The solver of that, or nothing before one is chosen.
    virtual std::string
    solver_name() const = 0;
  };

  /// A system whose f is cheap enough to iterate on the rates themselves.
  class IterableSystem : public ImplicitSystem
  {
  public:
    /**
     * The *coupled* part of f has coefficients that depend on the first field,
     * which it does not change. A linear evaluation, without y and s, takes
     * them from the last full one at the same time.
     */
    struct Parts
    {
      bool data, coupled;
    };

    /// As System::find_rate(). Returns this rank's square of K - @p previous.
    virtual double
    iterate_rate(const RateStage &stage,
                 Parts            parts,
                 const Cochain   &previous,
                 Cochain         &rate) = 0;

    /// Returns this rank's square of y. With @p save, it keeps a copy too.
    virtual double
    measure_state(bool save) = 0;

    /// Forgets the step's fluxes so far, and may @p restore that copy.
    virtual void
    start_over(bool restore) = 0;

    /// Replaces @p rates by (1 - Δt a ⊗ T)⁻¹ @p rates, for the transport T in
    /// L.
    virtual void
    invert_transport(const GaussStep &step, StageVector &rates) = 0;

    /// What f is like in the present step.
    struct Traits
    {
      /// Whether each cell finds it alone, and whether to try short iterations.
      bool is_local, iterates;
      /// Whether it is constant, has an s, and has a coupled part.
      bool is_steady, has_data, is_coupled;
      /// A vector is an equal part for each field. Norms take them times these.
      std::vector<double> scales;
    };

    virtual Traits
    traits() const = 0;

    /// The step size times a bound on the spectral radius of L.
    virtual double
    stiffness() const = 0;

    /// How to take a step that is too long for the fixed-point iteration.
    enum class LongStep
    {
      gmres,
      gmres_with_inverse,
      solve_stages
    };

    virtual LongStep
    long_step() = 0;
  };

  /// The distance of the nearest pole of a step's Padé approximant. Any step is
  /// stable, but beyond this one iterations grow.
  inline double
  nearest_pole(const unsigned int stages)
  {
    return 1.3 * stages + 0.7;
  }

  /// The Gauss steps of a System, which has to be an ImplicitSystem too.
  class GaussMethod
  {
  public:
    GaussMethod(System             &system,
                unsigned int        stages,
                bool                is_linear,
                const StoppingRule &rule,
                MPI_Comm            communicator);

    /// Returns the iterations.
    unsigned int
    step(double time, double step_size);

    /// Says that y has been replaced, so that the last stages predict nothing.
    void
    forget()
    {
      now.size = 0;
    }

    /// A step times the spectral radius at which it is solved for cheaply.
    double
    cheap_stiffness() const;

    /// The solver that is in use, or nothing before one is chosen.
    std::string
    solver_name() const
    {
      return is_iterating ? "matrix-free" : implicit.solver_name();
    }

  private:
    /// Finds the #rates with the guesses as they stand.
    unsigned int
    solve();

    /// Makes the guesses those of the #rates, and returns the norm of the move.
    double
    update_guesses();

    /// The fixed-point iteration for a steady f, with one pass a round. It
    /// updates y. It converges only for short steps, and else returns nothing.
    std::optional<unsigned int>
    by_power_series();

    /// The same on the rates, with one pass for each stage.
    std::optional<unsigned int>
    by_fixed_point();

    unsigned int
    by_gmres(bool with_inverse);

    /// Evaluates all stages, and returns this rank's square of the change.
    double
    evaluate(const StageVector    &in,
             IterableSystem::Parts parts,
             StageVector          &out);

    /// The root of the sum of the ranks' @p square.
    double
    norm(double square) const;

    System               &system;
    ImplicitSystem       &implicit;
    IterableSystem *const iterable;
    const unsigned int    stages;
    const bool            is_linear;
    const StoppingRule    rule;
    const PowerSeries     series;
    MPI_Comm              communicator;

    GaussStep              now;
    IterableSystem::Traits traits;
    /// The present rates, and room for the next.
    StageVector rates, next;
    /// The fixed-point iteration is not tried on steps this long.
    double too_long = HUGE_VAL;
    /// Whether the last step went without the system's solver.
    bool is_iterating;
  };
} // namespace Mimetic
