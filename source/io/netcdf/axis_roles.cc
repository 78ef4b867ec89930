#include "axis_roles.h"

#include <algorithm>
#include <numeric>

#include "base/text.h"
#include "time_coordinate.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_axis_length = 10'000'000;

    AxisRole
    role_of_attributes(const NetcdfVariable &coordinates)
    {
      const std::string units = name_key(units_of(coordinates));
      for (const std::string degrees : {"degrees", "degree"})
        {
          if (units == degrees + "east" || units == degrees + "e")
            return AxisRole::x;
          if (units == degrees + "north" || units == degrees + "n")
            return AxisRole::y;
        }
      if (units.find("since") != std::string::npos ||
          is_forecast_period(coordinates))
        return AxisRole::time;
      for (const char *attribute :
           {"axis", "cartesian_axis", "_CoordinateAxisType", "standard_name"})
        if (const AxisRole role = role_of_name(coordinates.text(attribute));
            role != AxisRole::other)
          return role;
      if (!coordinates.text("positive").empty())
        return AxisRole::z;
      return role_of_name(coordinates.short_name());
    }
  } // namespace

  AxisRole
  role_of_name(const std::string &name)
  {
    const std::map<AxisRole, std::string> names{
      {AxisRole::x,
       "x xc xu xv xt xf xh nx geox easting projectionxcoordinate lon lons "
       "long longitude gridlongitude rlon xirho xiu xiv"},
      {AxisRole::y,
       "y yc yu yv yt yf yh ny geoy northing projectionycoordinate lat lats "
       "latitude gridlatitude rlat etarho etau etav"},
      {AxisRole::z,
       "z zc zu zv zw zt zf zh nz geoz lev level levels plev pressure "
       "pressurelevel airpressure depth height altitude"},
      {AxisRole::time,
       "t time times timestep timecounter validtime oceantime record month"}};
    const std::string key = name_key(name);
    for (const auto &[role, list] : names)
      for (const std::string &known : split(list, ' '))
        if (key == known)
          return role;
    return AxisRole::other;
  }

  const NetcdfVariable *
  find_coordinates(const NetcdfFile     &file,
                   const NetcdfVariable &variable,
                   const std::string    &dimension)
  {
    const auto length_of = [&](const NetcdfVariable &owner) {
      for (const NetcdfVariable::Dimension &d : owner.dimensions)
        if (d.name == dimension)
          return d.length;
      return std::size_t(0);
    };

    // Best is the dimension's namesake in the innermost group around the
    // variable; next is any vector along it that looks like coordinates.
    const NetcdfVariable *best       = nullptr;
    std::size_t           best_score = 0;
    for (const NetcdfVariable &candidate : file.variables)
      {
        const std::size_t group = candidate.name.rfind('/') + 1;
        if (&candidate == &variable || candidate.dimensions.size() != 1 ||
            candidate.dimensions[0].name != dimension ||
            length_of(candidate) != length_of(variable) ||
            variable.name.compare(0, group, candidate.name, 0, group) != 0)
          continue;
        const std::size_t score =
          candidate.name.substr(group) == dimension        ? 2 + group :
          role_of_attributes(candidate) != AxisRole::other ? 1 :
                                                             0;
        if (score > best_score)
          {
            best       = &candidate;
            best_score = score;
          }
      }
    return best;
  }

  std::vector<AxisRole>
  find_axis_roles(const NetcdfFile     &file,
                  const NetcdfVariable &variable,
                  const DataSource     &source)
  {
    for (const NetcdfVariable::Dimension &dimension : variable.dimensions)
      if (dimension.length == 0 || dimension.length > max_axis_length)
        throw VariableFault("has " + std::to_string(dimension.length) +
                            " entries along " + in_quotes(dimension.name) +
                            ". An axis can have 1 to " +
                            std::to_string(max_axis_length) + ".");
    std::map<std::string, AxisRole> given;
    for (const auto &[axis, name] :
         parse_assignments(source.axes, source.mention("Axes")))
      if ((given[name] = role_of_name(axis)) == AxisRole::other)
        throw VariableFault("cannot have an axis " + in_quotes(axis) +
                            ". Write " + source.mention("Axes") +
                            " like \"x = i, y = j, z = k, t = n\".");

    const auto           &dimensions = variable.dimensions;
    std::vector<AxisRole> roles(dimensions.size(), AxisRole::other);
    // A role goes to the dimension with the best evidence for it.
    const auto assign = [&](const auto &evidence) {
      for (const bool is_single : {false, true})
        for (std::size_t d = 0; d < roles.size(); ++d)
          if (roles[d] == AxisRole::other &&
              (dimensions[d].length == 1) == is_single)
            if (const AxisRole role = evidence(dimensions[d]);
                std::count(roles.begin(), roles.end(), role) == 0)
              roles[d] = role;
    };

    using Dimension = NetcdfVariable::Dimension;
    assign([&](const Dimension &dimension) {
      const auto found = given.find(dimension.name);
      return found == given.end() ? AxisRole::other : found->second;
    });
    const auto by_coordinates = [&](const Dimension &dimension) {
      const NetcdfVariable *coordinates =
        find_coordinates(file, variable, dimension.name);
      return coordinates != nullptr ? role_of_attributes(*coordinates) :
                                      AxisRole::other;
    };
    // Of two vertical axes such as "level" and "z", the plain letter wins.
    assign([&](const Dimension &dimension) {
      return dimension.name.size() == 1 ? by_coordinates(dimension) :
                                          AxisRole::other;
    });
    assign(by_coordinates);
    assign(
      [](const Dimension &dimension) { return role_of_name(dimension.name); });
    assign([](const Dimension &dimension) {
      return dimension.is_unlimited ? AxisRole::time : AxisRole::other;
    });
    return roles;
  }

  std::vector<double>
  read_coordinates(const NetcdfFile     &file,
                   const NetcdfVariable &variable,
                   const std::size_t     d)
  {
    if (const NetcdfVariable *coordinates =
          find_coordinates(file, variable, variable.dimensions[d].name))
      return file.read_vector(*coordinates);
    std::vector<double> indices(variable.dimensions[d].length);
    std::iota(indices.begin(), indices.end(), 0.);
    return indices;
  }

  std::string
  list_dimensions(const NetcdfVariable &variable)
  {
    std::vector<std::string> names;
    names.reserve(variable.dimensions.size());
    for (const NetcdfVariable::Dimension &dimension : variable.dimensions)
      names.push_back(in_quotes(dimension.name));
    return "(" + join(names, ", ") + ")";
  }

  std::map<std::string, std::string>
  parse_assignments(const std::string &text, const std::string &key)
  {
    std::map<std::string, std::string> result;
    for (const std::string &piece : split(text, ','))
      {
        const std::size_t equals = piece.find('=');
        const std::string name(
          equals == std::string::npos ? "" : trim(piece.substr(0, equals)));
        if (!result.emplace(name, trim(piece.substr(equals + 1))).second)
          throw VariableFault("cannot be read with " + in_quotes(text) +
                              " in " + key +
                              ". Write \"name = value\" once for each axis, "
                              "and decimals with a point.");
      }
    return result;
  }
} // namespace Mimetic
