#pragma once

#include <mimetic/basis/tableau.h>

#include <set>

#include "power_series.h"
#include "system.h"

/// @file Explicit steps.
namespace Mimetic
{
  /**
   * A Runge-Kutta method in Williamson's form, which needs one vector beside y.
   * Stage q is T ← carries[q] T + Δt f(y), and then y ← y + weights[q] T.
   */
  struct LowStorageMethod
  {
    std::vector<double> carries, weights;
    /// The same method in Butcher's form.
    Tableau tableau;
  };

  /**
   * The method of an @p order that has the stability_polynomial(), and keeps
   * the order for any equation. There is one for the orders 3 and 4.
   */
  std::optional<LowStorageMethod>
  low_storage_method(unsigned int order);

  /**
   * The explicit method of some order that suits a System: a power series if
   * that is autonomous, else a low-storage method if there is one, and else a
   * tableau. It is stable for Re z ≤ 0, |z| ≤ radius and |Im z| ≤ height
   * radius.
   */
  class ExplicitMethod
  {
  public:
    /// A system that @p dissipates outweighs a slight growth of the method.
    ExplicitMethod(System &system, unsigned int order, bool dissipates);

    /**
     * From now on a step is the transpose of this method's, if the system is
     * y' = Lᵀ(-t) y. With β = b, or 1 where that is zero, it has the stages in
     * the opposite order, with a(q, r) ← β_r a(r, q) / β_q and the weights β. A
     * power series is its own transpose.
     */
    void
    transpose_steps();

    void
    step(double time, double step_size);

    unsigned int
    n_stages() const;

    /// What a step is for an autonomous system. Null for a tableau.
    const PowerSeries *
    series() const
    {
      return tableau ? nullptr : &polynomial.series;
    }

    double radius, height = StabilityPolynomial::height;

  private:
    System                               &system;
    const StabilityPolynomial             polynomial;
    const std::optional<LowStorageMethod> low_storage;
    std::optional<Tableau>                tableau;
    StageVector                           rates;
    /// The stages of a transposed tableau whose b was zero. They lack y.
    std::set<unsigned int> bare_stages;
  };
} // namespace Mimetic
