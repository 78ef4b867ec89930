#pragma once

#include <optional>
#include <string>

#include "advection/flow/coefficients.h"

namespace Mimetic
{
  /**
   * An upper bound on the L2 norm N of an exact density or scalar. It follows
   *
   *   (N²)' ≤ max(∓div v) N² + ∮ |v·n| g² + 2 N ‖source‖,
   *
   * with the upper sign for a density and the integral over the inflow. All
   * members are collective.
   */
  class GrowthWatch
  {
  public:
    /// The arguments have to outlive this object.
    GrowthWatch(const Coefficients &step, const Problem &problem);

    /// The bound after the step just taken, from the one before it.
    double
    advance(double bound) const;

    /// The same for the L1 norm of a density, which no divergence can raise.
    double
    advance_l1(double bound) const;

    /**
     * Says where the velocity of that step piles up mass without a divergence,
     * if it does: where it jumps, or runs into a wall.
     */
    std::optional<std::string>
    fault_of_velocity() const;

  private:
    const Coefficients &step;
    const Problem      &problem;
    const double        volume;
  };
} // namespace Mimetic
