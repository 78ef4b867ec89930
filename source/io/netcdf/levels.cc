#include "levels.h"

#include <algorithm>

#include "axis_roles.h"
#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    std::string
    list_coordinates(const std::vector<double> &points)
    {
      std::vector<std::string> pieces;
      for (std::size_t i = 0; i < points.size(); ++i)
        if (i < 20 || i + 1 == points.size())
          pieces.push_back(format_number(points[i], 7));
        else if (i == 20)
          pieces.emplace_back("...");
      return join(pieces, ", ");
    }

    /// The level next to the surface of the sea or the ground, if that is
    /// known.
    std::optional<std::size_t>
    surface_level(const NetcdfVariable      *coordinates,
                  const std::string         &dimension,
                  const std::vector<double> &points)
    {
      // ROMS counts from the sea floor.
      if (coordinates == nullptr)
        return dimension == "s_rho" || dimension == "s_w" ?
                 std::optional(points.size() - 1) :
                 std::nullopt;
      const std::string units = units_of(*coordinates),
                        kind  = coordinates->text("standard_name");
      const auto [least, most] =
        std::minmax_element(points.begin(),
                            points.end(),
                            [](const double a, const double b) {
                              return std::abs(a) < std::abs(b);
                            });
      if (conversion_factor(units, "m") || kind.rfind("ocean_", 0) == 0 ||
          dimension.rfind("s_", 0) == 0 || kind == "sea_water_pressure" ||
          units == "dbar" ||
          (units.empty() && name_key(dimension).rfind("depth", 0) == 0))
        return least - points.begin();
      if (conversion_factor(units, "Pa") ||
          kind == "atmosphere_sigma_coordinate")
        return most - points.begin();
      return {};
    }
  } // namespace

  bool
  grows_downward(const NetcdfVariable &coordinates)
  {
    if (const std::string positive = lower_case(coordinates.text("positive"));
        !positive.empty())
      return positive == "down";
    return (coordinates.text("standard_name") == "depth" ||
            name_key(coordinates.name).rfind("depth", 0) == 0) &&
           std::none_of(coordinates.values.begin(),
                        coordinates.values.end(),
                        [](const double depth) { return depth < 0; });
  }

  std::string
  choose_levels(const NetcdfFile               &file,
                const NetcdfVariable           &variable,
                const std::vector<std::size_t> &further,
                const DataSource               &source,
                std::vector<std::size_t>       &start)
  {
    std::map<std::string, std::string> levels =
      parse_assignments(source.level, source.mention("Level"));
    const auto n_with_choice =
      std::count_if(further.begin(), further.end(), [&](const std::size_t d) {
        return variable.dimensions[d].length > 1;
      });

    std::string words;
    for (const std::size_t d : further)
      {
        const NetcdfVariable::Dimension &dimension = variable.dimensions[d];
        auto                             level = levels.find(dimension.name);
        if (level == levels.end() &&
            (further.size() == 1 ||
             (n_with_choice == 1 && dimension.length > 1)))
          level = levels.find("");
        if (level == levels.end() && dimension.length == 1)
          continue;

        const std::vector<double> points = read_coordinates(file, variable, d);
        const std::string choice = level == levels.end() ? "" : level->second;
        const auto        surface =
          surface_level(find_coordinates(file, variable, dimension.name),
                        dimension.name,
                        points);
        const double wanted = surface && name_key(choice) == "surface" ?
                                points[*surface] :
                                parse_number(choice).value_or(std::nan(""));
        const auto   match =
          std::find_if(points.begin(), points.end(), [&](const double point) {
            return std::abs(point - wanted) <= 1e-6 * std::abs(point);
          });
        if (match == points.end())
          throw VariableFault(
            "has the further axis " + in_quotes(dimension.name) +
            " with the coordinates " + list_coordinates(points) +
            ". Choose one in " + source.mention("Level") + ", like " +
            in_quotes(dimension.name + " = " + format_number(points[0], 7)) +
            (surface ? " or \"surface\"." : "."));
        // Terrain-following levels go from -1 at the floor to 0.
        if (name_key(choice) == "surface" &&
            dimension.name.rfind("s_", 0) == 0 && *match < -0.25)
          source.voice.warn(
            "The files have no level near the surface. The highest, " +
            dimension.name + " = " + format_number(*match, 7) + ", is taken.");
        start[d] = match - points.begin();
        words += ", at " + dimension.name + " = " + format_number(*match, 7);
        levels.erase(level);
      }
    // Data without levels are those of the surface already.
    if (!levels.empty() &&
        (n_with_choice > 0 || name_key(source.level) != "surface"))
      throw VariableFault("has the dimensions " + list_dimensions(variable) +
                          ", and none is left for " + in_quotes(source.level) +
                          " in " + source.mention("Level") + ".");
    return words;
  }
} // namespace Mimetic
