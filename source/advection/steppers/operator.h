#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <cmath>
#include <optional>

#include "advection/reactions/splitting_watch.h"
#include "dose.h"
#include "time/power_series.h"
#include "time/remap.h"

namespace Mimetic
{
  struct Coefficients;
  class Limiter;

  /// What a Stepper is made for. All of it outlives the stepper.
  struct StepperSetting
  {
    const CellComplex &complex;
    const Problem     &problem;
    const Scheme      &scheme;
    /// Moved to each step before it is taken. Null for vector fields.
    Coefficients *coefficients;
    /// Null without one.
    Limiter *limiter;
  };

  /// What a step did.
  struct StepReport
  {
    /// The solver's iterations.
    unsigned int iterations = 0;
    /// This rank's share of the step's budget.
    Budget budget;
    /// The same for each tracer.
    std::vector<Budget> tracer_budgets = {};
    Imbalance           imbalance      = {};
  };

  /**
   * The equation of a Problem on a mesh, with the state in its own layout. All
   * members are collective.
   */
  class Operator
  {
  public:
    virtual ~Operator() = default;

    /// Takes over a state.
    virtual void
    load(const Cochain &state, const std::vector<Cochain> &tracers) = 0;

    /// The present state. Asking for it does not change later results.
    virtual const Cochain &
    state() = 0;

    virtual const std::vector<Cochain> &
    tracers()
    {
      static const std::vector<Cochain> none;
      return none;
    }

    /**
     * Begins a step with the velocity times @p direction, which is ±1, and
     * takes the first half of what is split from the transport.
     */
    virtual void
    begin_step(double time, double step_size, double direction) = 0;

    /// After the integrator: takes the second half, limits, and books.
    virtual StepReport
    end_step() = 0;

    /// Adds to the @p rates of the present fields as Transport::tendency()
    /// says, but for the releases. Only load() may follow.
    virtual void
    add_tendency(double time, bool with_data, std::vector<Cochain> &rates) = 0;

    /// Tells of this rank's sites at which a release lasts for a while.
    virtual void
    expect_releases(const std::vector<unsigned int> & /*sites*/)
    {}

    /**
     * Between two steps, adds this rank's @p doses to a density or its tracers.
     * Those on all ranks go to the @p changed fields. If norms are watched, it
     * returns for each field this rank's square of the norm of its doses.
     */
    virtual std::vector<double>
    release(const std::vector<Dose> & /*doses*/,
            const std::vector<unsigned int> & /*changed*/,
            double /*time*/)
    {
      return {};
    }
  };

  /// An Operator for the remap.
  class SweptOperator : public Operator, public SweptSystem
  {
  public:
    /// The inverse of the step that suits the flow from @p time on.
    virtual double
    crossing_rate(double time, double direction) = 0;

    /// The first of the parts in which a step has to be taken.
    virtual double
    first_part(double time, double step_size, double direction) = 0;
  };

  /// An Operator for the integrators that evaluate rates.
  class RateOperator : public Operator, public System
  {
  public:
    /// An estimate of the spectral radius of the Lie derivative at @p time.
    virtual double
    spectral_radius(double time) = 0;

    /// For a product that dissipates: the same for L less a real @p centre.
    virtual double
    distance_from(double centre, double time) = 0;

    /// The same for a problem's diffusion, or infinity if that changes in time.
    virtual double
    diffusive_radius() = 0;

    /// That at one @p time. Only the operator of a density is asked.
    virtual double
    diffusive_radius_at(double /*time*/)
    {
      return diffusive_radius();
    }

    /// The factor by which a trial of such steps amplifies noise, if it can be
    /// made.
    virtual double
    noise_growth(const PowerSeries &, double /*time*/, double /*step_size*/)
    {
      return HUGE_VAL;
    }

    /// A bound on the spectral radius over the crossing rate, if one is known.
    std::optional<double> radius_of_unit_rate;
  };
} // namespace Mimetic
