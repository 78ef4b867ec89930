#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/geography.h"

namespace Mimetic
{
  /// x, y and z, or on a sphere degrees east, degrees north and the height.
  using Place = std::vector<double>;

  /// A mass that enters at one place. Its times are on the run's own clock.
  struct Release
  {
    /// What an error about its place begins with.
    std::string origin;
    /// The density is field 0, and the tracers follow.
    unsigned int field = 0;
    /// Where it is at a time.
    std::function<Place(double)> place;
    bool                         moves = false;
    /// Zero for a point.
    double radius = 0;
    /// They are equal for an instant. The second is infinite for no end.
    double from = 0, to = 0;
    /// The mass between two times of that span. It may throw.
    std::function<double(double, double)> amount;
  };

  /// The releases of a Problem.
  struct ReleasePlan
  {
    Globe globe;
    /// In the order in which they begin.
    std::vector<Release> releases;
  };
} // namespace Mimetic
