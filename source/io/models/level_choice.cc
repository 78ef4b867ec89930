#include "level_choice.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/netcdf/axis_points.h"
#include "io/netcdf/axis_roles.h"
#include "io/netcdf/levels.h"

namespace Mimetic
{
  namespace
  {
    bool
    points_downward(const NetcdfVariable      &coordinates,
                    const std::vector<double> &points)
    {
      // Some converters call MITgcm's negative heights downward.
      if (std::max(points.front(), points.back()) <= 0 && points.size() > 1)
        return false;
      if (!coordinates.text("positive").empty() || grows_downward(coordinates))
        return grows_downward(coordinates);
      const std::string name = name_key(coordinates.name);
      return name != "z" && name.rfind("height", 0) != 0 &&
             name != "altitude" && name != "srho" &&
             coordinates.text("standard_name") != "height" &&
             coordinates.text("standard_name") != "altitude";
    }
  } // namespace

  LevelChoice::LevelChoice(const FileSet                    &files,
                           const FileVariable               &velocity,
                           const std::optional<unsigned int> wanted)
  {
    const DataSource        &source  = files.source;
    Slicing                  slicing = find_slicing(velocity, source);
    const auto               z       = slicing.dimensions[2];
    std::vector<std::size_t> others;
    bool                     has_other_choice = false;
    for (std::size_t d = 0; d < velocity->dimensions.size(); ++d)
      if (std::count(slicing.dimensions.begin(), slicing.dimensions.end(), d) ==
          0)
        {
          others.push_back(d);
          has_other_choice |= velocity->dimensions[d].length > 1;
        }
    if (z)
      {
        dimension = velocity->dimensions[*z].name;
        length    = velocity->dimensions[*z].length;
      }
    else if (wanted == 3U)
      throw InputError(
        origin_of(velocity) + " has the dimensions " +
        list_dimensions(*velocity.variable) +
        ", and no levels. Set \"Mesh/Dimension\" to 2, or name a "
        "velocity that has them.");

    with_origin(origin_of(velocity), [&] {
      const auto picks =
        parse_assignments(source.level, source.mention("Level"));
      const bool is_picked = picks.count(dimension) > 0 ||
                             (picks.count("") > 0 && !has_other_choice);
      dim = wanted.value_or(length > 1 && !is_picked ? 3 : 2);
      if (z && dim == 2)
        others.push_back(*z);
      words = choose_levels(
        *velocity.file, *velocity.variable, others, source, slicing.start);
      for (const std::size_t d : others)
        further[velocity->dimensions[d].name] = slicing.start[d];
      if (!z)
        return;

      coordinates = {velocity.file,
                     find_coordinates(*velocity.file,
                                      *velocity.variable,
                                      dimension)};
      if (const FileVariable other = files.find(dimension);
          !coordinates && other && other->dimensions.size() == 1 &&
          other->dimensions[0].length == length)
        coordinates = other;
      rise = dimension.rfind("s_", 0) == 0 || dimension == "bottom_top";
      if (coordinates)
        {
          points       = coordinates.file->read_vector(*coordinates.variable);
          bounds       = {coordinates.file,
                          coordinates.file->find(coordinates->text("bounds"))};
          are_downward = points_downward(*coordinates.variable, points);
          if (dim == 3)
            if (std::vector<double> sorted = points; length > 1)
              make_ascending(sorted, dimension);
          if (length > 1)
            rise = (points.back() < points.front()) == are_downward;
        }
      indices = {slicing.start[*z]};
      if (dim == 2)
        return;
      indices.resize(length);
      std::iota(indices.begin(), indices.end(), 0);
      if (rise)
        std::reverse(indices.begin(), indices.end());
    });
  }

  std::vector<double>
  LevelChoice::midpoints(const std::vector<double> &centres)
  {
    const std::size_t n = centres.size();
    if (n < 2)
      return {};
    std::vector<double> result{1.5 * centres[0] - 0.5 * centres[1]};
    for (std::size_t k = 1; k < n; ++k)
      result.push_back((centres[k - 1] + centres[k]) / 2);
    result.push_back(1.5 * centres[n - 1] - 0.5 * centres[n - 2]);
    return result;
  }

  std::vector<double>
  LevelChoice::differences(const std::vector<double> &interfaces) const
  {
    std::vector<double> result;
    result.reserve(indices.size());
    for (const std::size_t k : indices)
      result.push_back((interfaces[k + 1] - interfaces[k]) * (rise ? -1 : 1));
    return result;
  }

  std::vector<double>
  LevelChoice::interfaces_of(const std::vector<double> &pairs) const
  {
    if (pairs.size() != 2 * length)
      return {};
    // The two of a level may be in either order. Neighbors share one.
    double straight = 0, crossed = 0;
    for (std::size_t k = 0; k + 1 < length; ++k)
      {
        straight += std::abs(pairs[2 * k + 1] - pairs[2 * k + 2]);
        crossed += std::abs(pairs[2 * k] - pairs[2 * k + 3]);
      }
    const std::size_t   first = crossed < straight ? 1 : 0;
    std::vector<double> result{pairs[first]};
    for (std::size_t k = 0; k < length; ++k)
      result.push_back(pairs[2 * k + 1 - first]);
    return result;
  }
} // namespace Mimetic
