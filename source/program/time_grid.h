#pragma once

#include <cstdint>

namespace Mimetic
{
  /**
   * The instants of a run: whole steps from an origin, and a shorter last one
   * if they do not reach the end time. An instant is computed from its number,
   * never summed, so round-off neither adds nor loses a step.
   */
  class TimeGrid
  {
  public:
    /// Throws an InputError if the steps are too short to tell apart.
    TimeGrid(double        step_size,
             double        end_time,
             double        origin      = 0,
             std::uint64_t origin_step = 0);

    /// The time after this many steps.
    double
    time(std::uint64_t step) const;

    /// The length of the step that starts at `time(step)`.
    double
    size(std::uint64_t step) const;

    /**
     * The grid that goes on from @p step with another step size or end time.
     * Where it can, it keeps the instants that this one would have had.
     */
    TimeGrid
    continued(std::uint64_t step,
              double        new_step_size,
              double        new_end_time) const;

    /// Whether the step that ends at `time(step)` reaches a multiple of this.
    bool
    reaches_multiple(std::uint64_t step, double interval) const;

    /// The first multiple of an @p interval after `time(step)`, or the end.
    double
    next_multiple(std::uint64_t step, double interval) const;

    double        step_size;   ///< The length of a whole step.
    double        end_time;    ///< The last instant.
    double        origin;      ///< The first instant.
    std::uint64_t origin_step; ///< The number of steps before it.
    std::uint64_t last_step;   ///< The number of steps at the end time.

  private:
    /// Times that differ by less are the same but for round-off.
    double tolerance;
    bool   ends_with_whole_step;
  };

  /// Whether an @p interval divides a @p span, and is no shorter than a step.
  bool
  meets_multiples(double step_size, double span, double interval);

  /**
   * A step size of at most @p largest that divides @p span. If @p interval
   * divides the span too and is no shorter than a step, the steps meet its
   * multiples.
   */
  double
  even_step_size(double largest, double span, double interval);
} // namespace Mimetic
