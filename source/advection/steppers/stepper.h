#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <limits>
#include <optional>
#include <string>

#include "advection/reactions/splitting_watch.h"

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
    /// Null without bounds.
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

  /// One way to take the steps of a Transport, with the state in its own
  /// layout.
  class Stepper
  {
  public:
    virtual ~Stepper() = default;

    /// Takes over a state.
    virtual void
    load(const Cochain &state) = 0;

    /// The present state. Asking for it does not change later results.
    virtual const Cochain &
    state() = 0;

    /// As load() and state(), for the steppers that carry tracers.
    virtual void
    load_tracers(const std::vector<Cochain> & /*states*/)
    {}

    virtual const std::vector<Cochain> &
    tracers()
    {
      static const std::vector<Cochain> none;
      return none;
    }

    /// One step, with the velocity multiplied by @p direction, which is ±1.
    virtual StepReport
    step(double time, double step_size, double direction) = 0;

    /// An estimate of the spectral radius of the Lie derivative at @p time.
    virtual double
    spectral_radius(double time) = 0;

    /// The same for a problem's diffusion, or infinity if that changes in time.
    virtual double
    diffusive_radius() = 0;

    /// The largest stable product of step size and spectral radius.
    virtual double
    stability_limit() const = 0;

    /// The same, also for the shape of the spectrum with this @p radius.
    virtual double
    cautious_limit(double /*time*/, double /*radius*/)
    {
      return stability_limit();
    }

    /// The factor by which a trial of such steps amplifies noise, if it can be
    /// made.
    virtual double
    noise_growth(double /*time*/, double /*step_size*/)
    {
      return std::numeric_limits<double>::infinity();
    }

    /// A stable product of step size and crossing rate, if one is known.
    virtual std::optional<double>
    courant_limit() const
    {
      return std::nullopt;
    }

    /// The method and solver in use, in a few words.
    virtual std::string
    description() const = 0;
  };
} // namespace Mimetic
