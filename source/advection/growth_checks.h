#pragma once

#include <mimetic/advection/transport.h>

#include <optional>
#include <string>
#include <vector>

#include "growth_watch.h"
#include "scheme_norm.h"
#include "step_control.h"

namespace Mimetic
{
  /**
   * Compares the fields of a run with what the equation allows, and says why
   * they have grown beyond that. All members are collective.
   */
  class GrowthChecks
  {
  public:
    /**
     * The bounds are kept in the @p history, and what does not end the run goes
     * to the @p warnings. All arguments have to outlive this object.
     */
    GrowthChecks(const StepperSetting     &setting,
                 Stepper                  &stepper,
                 const StepControl        &control,
                 const SchemeNorm         &norm,
                 Transport::History       &history,
                 std::vector<std::string> &warnings);

    /// Takes the bounds from the state: all if @p anew, else those it lacks.
    void
    start(double time, bool anew);

    /// Advances the bounds over the step just taken, and looks now and then.
    void
    follow_step(double start, double step_size, double direction);

    /// Looks at the present fields.
    void
    look();

  private:
    /// The cheapest norm that the watch can judge by.
    double
    watched_norm() const;

    /// Why the norm may have grown, and what to do about it.
    std::string
    cause_of_growth() const;

    void
    check_form();

    /// Where a flow converges, the bound on the L2 norm is too wide to tell.
    void
    check_ringing();

    void
    check_tracers_are_finite() const;

    const StepperSetting      setting;
    const CellComplex        &complex;
    const Problem            &problem;
    const Scheme             &scheme;
    Stepper                  &stepper;
    const StepControl        &control;
    const SchemeNorm         &norm;
    Transport::History       &carried;
    std::vector<std::string> &warnings;

    std::optional<GrowthWatch>      watch;
    std::optional<RoughGrowthWatch> rough_watch;

    double             time    = 0;
    unsigned long long n_steps = 0;
  };
} // namespace Mimetic
