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
     * if it does: where it jumps, or runs into a wall. For a scalar, else, a
     * face of the open boundary that it passes both ways.
     */
    std::optional<std::string>
    fault_of_velocity() const;

  private:
    const Coefficients &step;
    const Problem      &problem;
    const double        volume;
  };

  /**
   * No energy identity bounds the `upwind` product for forms other than
   * densities, and no sharp bound is known for a flux that the flow stretches.
   * But what the product amplifies by itself lives at the scale of the mesh. So
   * this looks for a form that has grown much, and is rough. All members are
   * collective.
   */
  class RoughGrowthWatch
  {
  public:
    /// Whether the scheme can grow so, and no source or inflow would look
    /// alike.
    static bool
    applies(const Problem &problem, const Scheme &scheme);

    /// The arguments have to outlive this object.
    RoughGrowthWatch(const CellComplex &complex, const Problem &problem);

    /// Looks at a @p form with this L2 @p norm. It warns once.
    std::optional<std::string>
    look(double time, const Cochain &form, double norm);

  private:
    const CellComplex &complex;
    const Problem     &problem;
    /// The norm at the first look, or when the form last proved smooth.
    std::optional<double> trusted_norm;
  };
} // namespace Mimetic
