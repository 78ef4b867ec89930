#pragma once

#include <mimetic/advection/transport.h>

#include <optional>
#include <string>

#include "advection/flow/coefficients.h"

namespace Mimetic
{
  /// A bound that says nothing, and that a checkpoint can hold.
  constexpr double unbounded = 1e300;

  /**
   * An upper bound on the L2 norm N of an exact density or scalar. It follows
   *
   *   (N²)' ≤ max(∓div v) N² + ∮ |v·n| g² + 2 N ‖source‖,
   *
   * with the upper sign for a density and the integral over the inflow.
   * Diffusion may fill the domain with g besides. Fields are numbered as in
   * Coefficients. All members but note_defects() are collective.
   */
  class GrowthWatch
  {
  public:
    /// The first two arguments have to outlive this object.
    GrowthWatch(const Coefficients &step,
                const Problem      &problem,
                Integrator          integrator);

    /// Whether the equation of a tracer has such a bound.
    bool
    covers(unsigned int tracer) const;

    /**
     * Advances the bounds of a @p history over the step just taken. No
     * divergence can raise that on the L1 norm of a density.
     */
    void
    advance(Transport::History &history);

    /// Takes note of the velocity's defects in that step, on this rank alone.
    void
    note_defects(bool only_new_shapes);

    /**
     * The largest of those so far, as a share of the fastest flow. A defect is
     * a jump between cells, or a flow through a wall. It acts as an infinite
     * divergence would.
     */
    double
    largest_defect() const;

    /// Says where the velocity of that step jumps, if it does so by much.
    std::optional<std::string>
    jump_of_velocity() const;

  private:
    /// The largest L2 norm of a field's source in the step.
    double
    source_norm(unsigned int field) const;

    const Coefficients &step;
    const Problem      &problem;
    const double        volume;
    /// Whether stages lie at the ends of a step, where a source may be far
    /// larger than at its samples.
    const bool sees_ends;
    /// For each field, whether it flows in, and whether it diffuses in too.
    std::vector<bool>       flows_in, diffuses_in;
    std::vector<TracePlace> wall_faces;
    double                  defect  = 0;
    unsigned long long      n_loads = 0;
  };
} // namespace Mimetic
