#pragma once

#include <cstdint>

namespace Mimetic
{
  /**
   * The instants of a run up to its next stop: whole steps from an origin, and
   * a shorter last one if they do not reach the end time. An instant is
   * computed from its number, never summed, so round-off neither adds nor loses
   * a step.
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

    /**
     * The grid that goes on from @p step to a @p stop in equal steps of at most
     * @p largest. It keeps the step size if that fits but for round-off.
     */
    TimeGrid
    evenly_to(std::uint64_t step, double largest, double stop) const;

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

  /// The multiples of an interval in a run, and its end.
  class SnapshotTimes
  {
  public:
    /// An @p interval of zero has no multiples.
    SnapshotTimes(double interval, double end_time);

    /// The first one after @p time.
    double
    after(double time) const;

    /// Whether @p time is one of them.
    bool
    contains(double time) const;

    /// Times that differ by less count as the same.
    const double slack;

  private:
    const double interval, end_time;
  };
} // namespace Mimetic
