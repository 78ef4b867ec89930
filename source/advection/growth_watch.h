#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <optional>

namespace Mimetic
{
  /**
   * An upper bound on the L2 norm N of an exact density or scalar. It follows
   *
   *   (N²)' ≤ max(∓div v) N² + ∮ |v·n| g² + 2 N ‖source‖,
   *
   * with the upper sign for a density and the integral over the inflow.
   */
  class GrowthWatch
  {
  public:
    GrowthWatch(const CellComplex &complex,
                const Problem     &problem,
                const Cochain     &volumes);

    /// The bound after a step, from the one before it. Collective.
    double
    advance(double bound, double time, double step_size, double direction);

  private:
    /// The extremes of a velocity's shape; index 1 is for the reversed shape.
    struct Extremes
    {
      std::array<double, 2> growth_rate, inflow;
    };

    Extremes
    measure_shape(double time) const;

    double
    largest_inflow_value(double time) const;

    double
    source_norm(double time) const;

    const CellComplex      &complex;
    const Problem          &problem;
    const Cochain          &volumes;
    std::optional<Extremes> extremes;
    std::optional<double>   inflow_value, source;
    unsigned int            n_steps = 0;
  };
} // namespace Mimetic
