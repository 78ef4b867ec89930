#include "axis_points.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  void
  unwrap_longitudes(std::vector<double> &degrees)
  {
    if (std::is_sorted(degrees.begin(), degrees.end()) ||
        std::is_sorted(degrees.rbegin(), degrees.rend()))
      return;
    for (std::size_t i = 1; i < degrees.size(); ++i)
      degrees[i] -= 360 * std::round((degrees[i] - degrees[i - 1]) / 360);
  }

  std::vector<std::size_t>
  start_after_gap(std::vector<double> &degrees)
  {
    const std::size_t   n = degrees.size();
    std::vector<double> gaps(n);
    for (std::size_t i = 0; i < n; ++i)
      gaps[i] = (i + 1 < n ? degrees[i + 1] : degrees[0] + 360) - degrees[i];
    const std::size_t widest =
      std::max_element(gaps.begin(), gaps.end()) - gaps.begin();
    if (widest + 1 == n || gaps.back() < -1e-4 ||
        gaps[widest] <=
          3 * std::max(gaps[(widest + n - 1) % n], gaps[widest + 1]))
      return {};

    std::vector<double>      turned;
    std::vector<std::size_t> places;
    for (std::size_t i = widest + 1; i <= widest + n; ++i)
      // The first may repeat the last.
      if (i != n || gaps.back() > 1e-4)
        {
          turned.push_back(degrees[i % n] + (i < n ? 0 : 360));
          places.push_back(i % n);
        }
    degrees = std::move(turned);
    return places;
  }

  bool
  are_rotated(const NetcdfVariable &coordinates)
  {
    const std::string name = name_key(coordinates.name);
    return coordinates.text("standard_name").rfind("grid_l", 0) == 0 ||
           name == "rlon" || name == "rlat";
  }

  bool
  are_geographic(const NetcdfVariable &coordinates)
  {
    const std::string units = units_of(coordinates);
    const std::string start = name_key(coordinates.short_name()).substr(0, 3);
    return are_degrees(units) || ((units.empty() || are_radians(units)) &&
                                  (start == "lon" || start == "lat"));
  }

  bool
  are_indices(const NetcdfVariable      &coordinates,
              const std::vector<double> &points,
              const bool                 may_guess)
  {
    if (lower_case(coordinates.text("standard_name") +
                   coordinates.text("long_name"))
          .find("index") != std::string::npos)
      return units_of(coordinates).empty();
    return may_guess && units_of(coordinates).empty() &&
           !are_geographic(coordinates) &&
           std::adjacent_find(points.begin(),
                              points.end(),
                              [](const double a, const double b) {
                                return b != a + 1;
                              }) == points.end();
  }

  bool
  make_ascending(std::vector<double> &points, const std::string &name)
  {
    const bool descends = points.back() < points.front();
    for (std::size_t i = 0; i < points.size(); ++i)
      if (!(std::abs(points[i]) < 1e100) ||
          (i > 0 &&
           !(descends ? points[i] < points[i - 1] : points[i] > points[i - 1])))
        throw VariableFault(
          "has coordinates along " + in_quotes(name) +
          " that are missing, repeated or out of order at index " +
          std::to_string(i) + ". They have to rise or fall throughout.");
    if (descends)
      std::reverse(points.begin(), points.end());
    return descends;
  }

} // namespace Mimetic
