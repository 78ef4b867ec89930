#pragma once

#include <mimetic/basis/tableau.h>

#include "gauss_step.h"
#include "power_series.h"

namespace Mimetic
{
  /**
   * What RateStages need of a System f = L(t) y + s(t), beside its passes.
   * Norms are sums of squares over this rank.
   */
  class IterableSystem
  {
  public:
    virtual ~IterableSystem() = default;

    /**
     * As System::find_rate(), and returns the norm of K less the rate @p
     * previous. With @p is_linear, y and s are left out.
     */
    virtual double
    iterate_rate(const RateStage &stage,
                 unsigned int     previous,
                 bool             is_linear) = 0;

    /// The values of a rate, which begin as zeros.
    virtual std::vector<Simd> &
    rate(unsigned int number) = 0;

    /// Forgets the fluxes that the step has summed so far.
    virtual void
    forget_fluxes() = 0;

    /// A vector is one equal part for each field. Norms take them times these.
    virtual const std::vector<double> &
    field_scales() const = 0;

    /**
     * Whether f has a part whose coefficients depend on the first field, which
     * that part does not change. A linear evaluation takes them from the last
     * full one at the same time.
     */
    virtual bool
    has_coupled_part() const = 0;

    /// Whether the next evaluations go without that part.
    virtual void
    leave_out_coupled_part(bool wanted) = 0;

    /// Returns the norm of y. With @p save, it keeps a copy too.
    virtual double
    measure_state(bool save) = 0;

    /// Returns to that copy.
    virtual void
    restore_state() = 0;

    /**
     * Freezes what is not linear at the argument of stage @p q. Returns the
     * norms of the change of that guess, and of the guess.
     */
    virtual std::array<double, 2>
    set_guess(unsigned int q, const RateStage &stage) = 0;

    /// How the stages of the present step are best solved for.
    struct Advice
    {
      /// Whether to try the fixed-point iteration, which suits short steps.
      bool tries_iteration;
      /// Whether that may take the form of a power series.
      bool is_steady;
      /// Whether s is not zero.
      bool has_data;
    };

    virtual Advice
    advice() const = 0;

    /// The use of invert_transport() in a step that the iteration does not
    /// take.
    enum class Inverse
    {
      unused,
      preconditions,
      solves
    };

    virtual Inverse
    use_of_inverse() = 0;

    /// The step size times a bound on the spectral radius of L.
    virtual double
    stiffness() const = 0;

    /**
     * Replaces the rates r from number @p first on by (1 - Δt a ⊗ T)⁻¹ r, where
     * T is the transport in L. With @p of_state, r is f(y) instead, and the
     * result's fluxes are summed. Returns the iterations.
     */
    virtual unsigned int
    invert_transport(const Tableau &tableau,
                     unsigned int   first,
                     bool           of_state) = 0;

    /// As GaussStages::solver_name(), for invert_transport().
    virtual std::string
    inverse_name() const = 0;
  };

  /**
   * Stages whose unknowns are the rates. The step is made of values of f, or of
   * fluxes, so it is conservative whatever the tolerance.
   */
  class RateStages : public GaussStages
  {
  public:
    /// Both @p system and @p iterable are faces of one object.
    RateStages(System             &system,
               IterableSystem     &iterable,
               unsigned int        stages,
               double              cheap_stiffness,
               const StoppingRule &rule,
               MPI_Comm            communicator);

    unsigned int
    solve(double time, double step_size) override;

    double
    update_guesses(double time, double step_size, bool is_first) override;

    void
    finish(double time, double step_size) override;

    void
    forget() override
    {
      last_step_size = 0;
    }

    double
    cheap_stiffness() const override
    {
      return cheap;
    }

    std::string
    solver_name() const override
    {
      const bool is_open = !has_stepped && !iterable.advice().tries_iteration;
      return has_inverted || is_open ? iterable.inverse_name() : "matrix-free";
    }

  private:
    /**
     * The fixed-point iteration, whose rounds cost one pass for each stage. It
     * converges only for short steps, and else returns nothing.
     */
    std::optional<unsigned int>
    by_fixed_point(double time, double step_size);

    /// The same for an f that is steady, with one pass a round. It updates y.
    std::optional<unsigned int>
    by_power_series(double step_size);

    unsigned int
    by_gmres(double time, double step_size, bool with_inverse);

    /// Stage @p q with the present rates, whose result is a rate of the others.
    RateStage
    stage(unsigned int q, double time, double step_size) const;

    /**
     * Evaluates all stages with the present rates, which it replaces. Returns
     * this rank's sum of the squares of their change.
     */
    double
    iterate(double time, double step_size, bool is_linear = false);

    void
    predict_rates(double time, double step_size);

    System            &system;
    IterableSystem    &iterable;
    const Tableau      tableau;
    const unsigned int stages;
    const double       cheap;
    const StoppingRule rule;
    const PowerSeries  series;
    MPI_Comm           communicator;
    /// There are two sets of rates. The present one begins at this number.
    unsigned int first     = 0;
    double       last_time = 0, last_step_size = 0;
    /// The fixed-point iteration is not tried on steps this long.
    double too_long = HUGE_VAL;
    /// What the present step has done so far.
    bool has_rates = false, has_updated_state = false, has_inverted = false;
    bool has_stepped = false;
  };
} // namespace Mimetic
