#include "moving_bounds.h"

#include <cmath>

#include "base/collective.h"
#include "base/text.h"
#include "forms/range.h"

namespace Mimetic
{
  MovingBounds::MovingBounds(const Bounds &given)
    : given(given)
  {
    if (given.lower && given.upper && !(*given.lower <= *given.upper))
      throw everywhere(
        InputError("The limiter's lower bound is above its upper bound."));
  }

  // Compression would make a bound of -1e-18 grow, while one of zero stays.
  Range
  MovingBounds::without_noise(Range values, const double size) const
  {
    const double small = noise * std::max(largest_value(values), size);
    for (double *end : {&values.min, &values.max})
      if (std::abs(*end) <= small)
        *end = 0;
    return values;
  }

  bool
  MovingBounds::hold_for(const Range &means) const
  {
    const double small = noise * largest_value(means);
    return means.min >= range.min - small && means.max <= range.max + small;
  }

  void
  MovingBounds::start(const Range &means, const Bounds &saved)
  {
    if (saved.lower && saved.upper)
      {
        range      = {*saved.lower, *saved.upper};
        has_warned = range.min < given.lower.value_or(range.min) ||
                     range.max > given.upper.value_or(range.max);
        return;
      }

    const Range initial = without_noise(means, 0);
    range               = {given.lower.value_or(initial.min),
                           given.upper.value_or(initial.max)};
    if (!hold_for(initial))
      throw everywhere(InputError(
        "The sub-cell means of the initial state reach from " +
        format_number(initial.min, 15) + " to " +
        format_number(initial.max, 15) +
        ", which is outside the limiter's bounds. Widen the bounds, or leave "
        "them out to take them from the data."));
    // Round-off can put a constant state on the wrong side of a given bound.
    if (range.min > range.max)
      range.min = range.max = given.lower ? range.min : range.max;
  }

  void
  MovingBounds::follow(const Range &inflow,
                       const Range &added,
                       const Range &compression,
                       const double size,
                       const double time)
  {
    // It keeps bounds that grow without end finite.
    constexpr double largest_bound = 1e150;

    const Range entering = without_noise(inflow, size);
    Range       reach    = range;
    include(reach, entering);
    // A sink need not empty a sub-cell, so it leaves a bound of zero.
    include(reach,
            {std::max(reach.min + added.min,
                      reach.min >= 0 ? 0 : -largest_bound),
             reach.max + added.max});
    for (const double end : {reach.min, reach.max})
      {
        include(reach, end * compression.min);
        include(reach, end * compression.max);
      }
    if (!given.lower)
      range.min = std::max(reach.min, -largest_bound);
    if (!given.upper)
      range.max = std::min(reach.max, largest_bound);
    give_way(entering, time, "the inflow brings");
  }

  void
  MovingBounds::give_way(const Range       &means,
                         const double       time,
                         const std::string &cause)
  {
    if (means.min > means.max)
      return;
    const double small    = noise * largest_value(means);
    const bool   is_below = means.min < range.min - small;
    const bool   is_above = means.max > range.max + small;
    const bool   is_news =
      is_below && (given.lower || (range.min >= 0 && means.min < 0));
    if (!has_warned && (is_news || (is_above && given.upper)))
      {
        warning = "At time " + format_number(time, 6) + " " + cause +
                  " the density to " +
                  format_number(is_news ? means.min : means.max, 15) +
                  ", beyond the limiter's bound of " +
                  format_number(is_news ? range.min : range.max, 15) +
                  ". The bound gives way as far as it must.";
        has_warned = true;
      }
    if (is_below)
      range.min = means.min;
    if (is_above)
      range.max = means.max;
  }
} // namespace Mimetic
