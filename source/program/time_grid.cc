#include "time_grid.h"

#include <algorithm>
#include <cmath>

#include "advection/timeline.h"
#include "base/collective.h"
#include "output/format.h"

namespace Mimetic
{
  TimeGrid::TimeGrid(const double        step_size,
                     const double        end_time,
                     const double        origin,
                     const std::uint64_t origin_step)
    : step_size(step_size)
    , end_time(end_time)
    , origin(origin)
    , origin_step(origin_step)
    , tolerance(2e-15 * end_time)
  {
    constexpr double most_steps = 1e12;
    if (!(step_size > 0 && end_time / step_size <= most_steps))
      throw everywhere(
        InputError("Time/Step size: steps of " + format_number(step_size, 6) +
                   " up to t = " + format_number(end_time, 6) +
                   " are more than the limit of 1e12. Take longer steps."));

    const double span    = std::max(end_time - origin, 0.);
    const double whole   = std::round(span / step_size);
    ends_with_whole_step = std::abs(whole * step_size - span) <= tolerance;
    last_step            = origin_step + static_cast<std::uint64_t>(
                                ends_with_whole_step ?
                                             whole :
                                             std::max(1., std::ceil(span / step_size)));
  }

  double
  TimeGrid::time(const std::uint64_t step) const
  {
    return step >= last_step ? end_time :
                               origin + double(step - origin_step) * step_size;
  }

  double
  TimeGrid::size(const std::uint64_t step) const
  {
    return step + 1 < last_step || ends_with_whole_step ? step_size :
                                                          end_time - time(step);
  }

  TimeGrid
  TimeGrid::continued(const std::uint64_t step,
                      const double        new_step_size,
                      const double        new_end_time) const
  {
    if (step == last_step && new_end_time == end_time)
      return *this;
    if (new_step_size == step_size &&
        (step < last_step || ends_with_whole_step))
      return {step_size, new_end_time, origin, origin_step};
    return {new_step_size, new_end_time, time(step), step};
  }

  TimeGrid
  TimeGrid::evenly_to(const std::uint64_t step,
                      const double        largest,
                      const double        stop) const
  {
    const double now = time(step), span = stop - now;
    const double count = std::max(1., std::ceil(span / (largest * (1 + 1e-9))));
    const bool   fits  = std::abs(count * step_size - span) <= 1e-15 * stop;
    return {fits || !(span > 0) ? step_size : span / count, stop, now, step};
  }

  SnapshotTimes::SnapshotTimes(const double interval, const double end_time)
    : slack(same_stop * end_time)
    , interval(interval)
    , end_time(end_time)
  {}

  double
  SnapshotTimes::after(const double time) const
  {
    const double next = (std::floor((time + slack) / interval) + 1) * interval;
    return interval > 0 && next < end_time - slack ? next : end_time;
  }

  bool
  SnapshotTimes::contains(const double time) const
  {
    return time >= end_time ||
           (interval > 0 && time < end_time - slack &&
            std::abs(std::remainder(time, interval)) <= slack);
  }
} // namespace Mimetic
