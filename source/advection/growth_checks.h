#pragma once

#include <mimetic/advection/transport.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "advection/products/product_traits.h"
#include "growth_watch.h"
#include "past_steps.h"
#include "scheme_norm.h"
#include "step_control.h"

namespace Mimetic
{
  /**
   * Compares the fields of a run with what the equation allows, and ends it if
   * they have grown beyond that. The Galerkin product and a user's own may be
   * unstable by the user's choice, and get a warning instead. All members are
   * collective.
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
    follow_step(double start, double step_size);

    /// Raises the bounds of a @p field by a release of this @p mass and @p
    /// norm.
    void
    follow_release(unsigned int field, double mass, double norm);

    /// Looks at the present fields.
    void
    look();

    /// SchemeNorm::exact() of the present form, if look() has found it.
    std::optional<double> exact_norm;

  private:
    /// The cheapest norm that the bounds can judge by.
    double
    measure_form();

    /// Why a norm may have grown, and what to do about it.
    std::string
    cause_of_growth() const;

    /// Whether a defect of the velocity explains a field's growth.
    bool
    has_piled_up();

    /// Whether the norm of a @p field, though past its bound, is only rounding.
    bool
    is_negligible(unsigned int field, double value) const;

    /// Holds the L2 norm of a @p field to what is @p allowed.
    void
    judge(unsigned int field, double value, double &allowed);

    /**
     * A flow may stretch a flux or a circulation at nearly any rate, so its
     * bound is wide. But what a product amplifies by itself lives at the scale
     * of the mesh. So this warns once of a form that has grown much, and is
     * rough: right or not, the mesh is too coarse for it.
     */
    void
    check_roughness(double value);

    /// Where a flow converges, the bound on the L2 norm is too wide to tell.
    void
    check_l1_norm();

    /// How a message begins.
    std::string
    when() const;

    const CellComplex        &complex;
    const Problem            &problem;
    const Scheme             &scheme;
    const ProductTraits       product;
    const Limiter *const      limiter;
    Stepper                  &stepper;
    const StepControl        &control;
    const SchemeNorm         &norm;
    Transport::History       &carried;
    std::vector<std::string> &warnings;

    std::optional<GrowthWatch> watch;
    /// Absent for a density, and where the state drives the equation.
    std::optional<PastSteps> past_steps;
    /// The L2 norm of a scalar's largest value, if nothing can raise that.
    double ceiling = HUGE_VAL;
    /// The norm at the first look, or when the form last proved smooth.
    std::optional<double> trusted_norm;
    bool                  has_named_jump = false;

    double             time    = 0;
    unsigned long long n_steps = 0;
  };
} // namespace Mimetic
