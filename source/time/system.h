#pragma once

#include <optional>

#include "kernels/density_kernel.h"
#include "stage_vector.h"

namespace Mimetic
{
  /// One evaluation K = f(time, y + change) of a System.
  struct RateStage
  {
    double   time;
    StageSum change;
    /// The factor with which K will join y, and its fluxes the step's.
    double share;
    /// Whether y is a part of the argument. Only a transposed method has less.
    bool has_state = true;
  };

  /// One evaluation of f, and the update of y and of one term T along with it.
  struct Pass
  {
    /// Absent: the mean of f over the step.
    std::optional<double> time;
    /// Whether it is f(y), or else the linear part of f at T.
    bool acts_on_state;
    /// What becomes of the result. The sum is y.
    TermWeights weights;
    /// The factor with which the result of f joins y in the end.
    double share;
  };

  /**
   * An equation y' = f(t, y) as the integrators see it. It keeps y in a layout
   * of its own, for one field or for many, and sums the fluxes of a step while
   * they are formed. All members are collective.
   */
  class System
  {
  public:
    virtual ~System() = default;

    /**
     * Returns this rank's sum of squares of what the pass measures. Unless the
     * system is_autonomous(), each pass is one of TermUse::carry.
     */
    virtual double
    pass(const Pass &pass) = 0;

    /// Zeros, with the layout of a rate.
    virtual Cochain
    make_rate() const = 0;

    virtual void
    find_rate(const RateStage &stage, Cochain &rate) = 0;

    /// y ← y + `change`, which ends a step.
    virtual void
    advance(const StageSum &change) = 0;

    /// Whether f = L y + s is constant, on a clock that may run unevenly.
    virtual bool
    is_autonomous() const
    {
      return false;
    }
  };
} // namespace Mimetic
