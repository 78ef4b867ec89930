#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <string>

namespace Mimetic
{
  /// What a step did.
  struct StepReport
  {
    /// The solver's iterations.
    unsigned int iterations = 0;
    /// This rank's share of the step's budget.
    Budget budget;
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

    /// One step, with the velocity multiplied by @p direction, which is ±1.
    virtual StepReport
    step(double time, double step_size, double direction) = 0;

    /// An estimate of the spectral radius of the Lie derivative at @p time.
    virtual double
    spectral_radius(double time) = 0;

    /// The largest stable product of step size and spectral radius.
    virtual double
    stability_limit() const = 0;

    /// The method and solver in use, in a few words.
    virtual std::string
    description() const = 0;
  };
} // namespace Mimetic
