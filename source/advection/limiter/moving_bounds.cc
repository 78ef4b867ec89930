#include "moving_bounds.h"

#include <cmath>

#include "base/collective.h"
#include "base/text.h"
#include "forms/range.h"

namespace Mimetic
{
  /// It keeps bounds that grow without end finite.
  constexpr double largest_bound = 1e150;

  MovingBounds::MovingBounds(const Bounds &given, std::string field_name)
    : given(given)
    , name(std::move(field_name))
  {
    if (given.lower && given.upper && !(*given.lower <= *given.upper))
      throw everywhere(InputError("The limiter's lower bound for " + name +
                                  " is above its upper bound."));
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
        "The sub-cell means of the initial state of " + name + " reach from " +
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
    widen_to(reach);
    give_way(entering, time, "the inflow brings");
  }

  void
  MovingBounds::widen_to(const Range &reach)
  {
    if (!given.lower)
      range.min = std::max(std::min(range.min, reach.min), -largest_bound);
    if (!given.upper)
      range.max = std::min(std::max(range.max, reach.max), largest_bound);
  }

  void
  MovingBounds::follow_reactions(const Range &means, const double time)
  {
    widen_to({range.min >= 0 ? std::max(means.min, 0.) : means.min, means.max});
    give_way(means, time, "the source takes");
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
        warnings.push_back("At time " + format_number(time, 6) + " " + cause +
                           " " + name + " to " +
                           format_number(is_news ? means.min : means.max, 15) +
                           ", beyond the limiter's bound of " +
                           format_number(is_news ? range.min : range.max, 15) +
                           ". The bound gives way as far as it must.");
        has_warned = true;
      }
    if (is_below)
      range.min = means.min;
    if (is_above)
      range.max = means.max;
  }
} // namespace Mimetic
