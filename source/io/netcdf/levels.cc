#include "levels.h"

#include <algorithm>
#include <cmath>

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

    /// Whether a file whose outermost @p level this is lacks the surface.
    bool
    is_far_from_surface(const NetcdfVariable &coordinates, const double level)
    {
      const std::string units = units_of(coordinates),
                        kind  = coordinates.text("standard_name");
      // Terrain-following levels go from -1 at the floor to 0.
      if (coordinates.short_name().rfind("s_", 0) == 0 ||
          kind.rfind("ocean_s", 0) == 0)
        return level < -0.25;
      if (kind == "sea_water_pressure" || units == "dbar")
        return level * conversion_factor(units, "dbar").value_or(0) > 100;
      if (const auto pascals = conversion_factor(units, "Pa"))
        return level * *pascals < 85000;
      return std::abs(level) * conversion_factor(units, "m").value_or(0) > 100;
    }

    /// The nearest of the @p points, if it rounds to the number in a @p text.
    std::optional<std::size_t>
    rounded_level(const std::vector<double> &points, const std::string &text)
    {
      const std::optional<double> wanted = parse_number(text);
      if (!wanted)
        return {};
      const std::size_t end = std::min(text.find_first_of("eEdD"), text.size()),
                        point = std::min(text.find('.'), end - 1);
      const double exponent =
        parse_number(text.substr(std::min(end + 1, text.size()))).value_or(0);
      const double reach =
        std::max(0.5 *
                   std::pow(10., std::min(exponent - (end - 1 - point), 0.)),
                 1e-6 * std::abs(*wanted));

      std::size_t best = 0, n_within = 0;
      const auto  miss = [&](const std::size_t i) {
        return std::abs(points[i] - *wanted);
      };
      for (std::size_t i = 0; i < points.size(); ++i)
        if (miss(i) < reach && (n_within++ == 0 || miss(i) < miss(best)))
          best = i;
      // A 0 among levels from -1 to 0 may be meant as an index.
      if (n_within == 1 ||
          (n_within > 1 && miss(best) <= 0.05 * std::abs(*wanted)))
        return best;
      return {};
    }

    /// The index along dimension @p d that a @p choice stands for.
    std::size_t
    level_index(const NetcdfFile     &file,
                const NetcdfVariable &variable,
                const std::size_t     d,
                const std::string    &choice,
                const DataSource     &source)
    {
      const std::string        &name   = variable.dimensions[d].name;
      const std::vector<double> points = read_coordinates(file, variable, d);
      const NetcdfVariable     *coordinates =
        find_coordinates(file, variable, name);
      const auto surface = surface_level(coordinates, name, points);
      const bool is_far  = surface && coordinates != nullptr &&
                          is_far_from_surface(*coordinates, points[*surface]);
      const bool wants_surface = name_key(choice) == "surface";
      if (surface && wants_surface && !is_far)
        return *surface;
      if (const auto index = rounded_level(points, choice))
        return *index;
      throw VariableFault(
        "has the further axis " + in_quotes(name) + " with the coordinates " +
        list_coordinates(points) +
        (wants_surface && is_far ? ", and none is near the surface" : "") +
        ". Choose one in " + source.mention("Level") + ", like " +
        in_quotes(name + " = " +
                  format_number(points[surface.value_or(0)], 7)) +
        (surface && !is_far ? " or \"surface\"." : "."));
    }
  } // namespace

  std::size_t
  chosen_level(const NetcdfFile     &file,
               const NetcdfVariable &variable,
               const std::string    &dimension,
               const DataSource     &source)
  {
    std::map<std::string, std::string> levels =
      parse_assignments(source.level, source.mention("Level"));
    std::size_t d = 0;
    while (variable.dimensions.at(d).name != dimension)
      ++d;
    return level_index(file,
                       variable,
                       d,
                       levels[levels.count(dimension) > 0 ? dimension : ""],
                       source);
  }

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

        start[d] = level_index(file,
                               variable,
                               d,
                               level == levels.end() ? "" : level->second,
                               source);
        words +=
          ", at " + dimension.name + " = " +
          format_number(read_coordinates(file, variable, d)[start[d]], 7);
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
