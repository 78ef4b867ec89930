#pragma once


#include <optional>
#include <vector>

#include "kernels/density_kernel.h"

namespace Mimetic
{
  /// One evaluation K = f(time, y + Σ_r factors[r] K_r) of a System.
  struct RateStage
  {
    /// The number of K among the stored rates.
    unsigned int        rate;
    double              time;
    std::vector<double> factors;
    /// The factor with which K will join y, and its fluxes the step's.
    double share;
  };

  /**
   * An equation y' = f(t, y) as the integrators see it. It keeps y and some
   * rates in a layout of its own, for one field or for many, and sums the
   * fluxes of a step while they are formed. All members are collective.
   */
  class System
  {
  public:
    virtual ~System() = default;

    virtual void
    find_rate(const RateStage &stage) = 0;

    /// y ← y + Σ_r factors[r] K_r, which ends a step.
    virtual void
    add_rates(const std::vector<double> &factors) = 0;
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
   * A System f = L(t) y + s(t) with a tuned kernel, in which an evaluation and
   * an update of the vectors cost hardly more than the evaluation alone. Norms
   * are sums of squares over this rank.
   */
  class FusedSystem : public System
  {
  public:
    /// Returns the norm of what the pass measures.
    virtual double
    pass(const Pass &pass) = 0;

    /**
     * As find_rate(), and returns the norm of K less the rate @p previous. With
     * @p is_linear, y and s are left out.
     */
    virtual double
    iterate_rate(const RateStage &stage,
                 unsigned int     previous,
                 bool             is_linear = false) = 0;

    void
    find_rate(const RateStage &stage) final
    {
      iterate_rate(stage, stage.rate);
    }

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
    has_coupled_part() const
    {
      return false;
    }

    /// Whether the next evaluations go without that part.
    virtual void
    leave_out_coupled_part(bool /*wanted*/)
    {}

    /// Returns the norm of y. With @p save, it keeps a copy too.
    virtual double
    measure_state(bool save) = 0;

    /// Returns to that copy.
    virtual void
    restore_state() = 0;
  };
} // namespace Mimetic
