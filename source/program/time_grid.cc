#include "time_grid.h"

#include <algorithm>
#include <cmath>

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
                   " to Time/End time = " + format_number(end_time, 6) +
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

  bool
  TimeGrid::reaches_multiple(const std::uint64_t step,
                             const double        interval) const
  {
    const auto multiples = [&](const std::uint64_t n) {
      return std::floor((time(n) + tolerance) / interval);
    };
    return interval <= size(step - 1) || multiples(step) > multiples(step - 1);
  }

  double
  TimeGrid::next_multiple(const std::uint64_t step, const double interval) const
  {
    const double next =
      (std::floor((time(step) + tolerance) / interval) + 1) * interval;
    return next < end_time - interval / 2 ? next : end_time;
  }

  bool
  meets_multiples(const double step_size,
                  const double span,
                  const double interval)
  {
    const double parts = span / interval;
    return interval >= step_size && parts >= 1 &&
           std::abs(parts - std::round(parts)) <= 1e-14 * parts;
  }

  double
  even_step_size(const double largest, const double span, const double interval)
  {
    if (!(span > 0))
      return 1;
    const double unit = meets_multiples(largest, span, interval) ?
                          std::round(span / interval) :
                          1;
    return span / (unit * std::max(1., std::ceil(span / largest / unit)));
  }
} // namespace Mimetic
