#pragma once

#include <memory>
#include <string>

#include "operator.h"
#include "time/gauss_method.h"
#include "time/runge_kutta.h"

namespace Mimetic
{
  /// An Operator with the integrator of a Scheme. All members are collective.
  class Stepper
  {
  public:
    Stepper(const StepperSetting &setting, std::unique_ptr<Operator> made);

    /// As those of the Operator.
    void
    load(const Cochain &state, const std::vector<Cochain> &tracers);

    const Cochain &
    state()
    {
      return system->state();
    }

    const std::vector<Cochain> &
    tracers()
    {
      return system->tracers();
    }

    void
    add_tendency(const double          time,
                 const bool            with_data,
                 std::vector<Cochain> &rates)
    {
      system->add_tendency(time, with_data, rates);
    }

    double
    spectral_radius(const double time)
    {
      return rated->spectral_radius(time);
    }

    double
    diffusive_radius()
    {
      return rated->diffusive_radius();
    }

    double
    diffusive_radius_at(const double time)
    {
      return rated->diffusive_radius_at(time);
    }

    /// Only for the remap, as that of the SweptOperator.
    double
    crossing_rate(const double time, const double direction)
    {
      return swept->crossing_rate(time, direction);
    }

    /// The first part of a step. Only the remap has to divide any.
    double
    first_part(const double time,
               const double step_size,
               const double direction)
    {
      return swept == nullptr ? step_size :
                                swept->first_part(time, step_size, direction);
    }

    /// One step, with the velocity multiplied by @p direction, which is ±1. In
    /// an adjoint it is the transpose of that.
    StepReport
    step(double time, double step_size, double direction);

    /// The largest product of step size and spectral radius that is stable or,
    /// for Gauss steps, cheap.
    double
    stability_limit() const;

    /// The same, also for the shape of the spectrum with this @p radius.
    double
    cautious_limit(double time, double radius);

    /// As Operator::noise_growth(), for explicit steps.
    double
    noise_growth(double time, double step_size);

    /// A stable product of step size and crossing rate, if one is known.
    std::optional<double>
    courant_limit() const;

    /// The method and solver in use, in a few words.
    std::string
    description() const;

  private:
    const Scheme                   &scheme;
    const bool                      dissipates, is_adjoint;
    const std::unique_ptr<Operator> system;
    /// It is one of these two.
    RateOperator *const  rated;
    SweptOperator *const swept;
    /// For the first, one of these two.
    std::optional<ExplicitMethod> method;
    std::optional<GaussMethod>    stages;
  };
} // namespace Mimetic
