#include "vector_meaning.h"

#include <algorithm>
#include <regex>

#include "base/text.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    bool
    has_any(const std::string &text, const std::vector<std::string> &words)
    {
      return std::any_of(words.begin(),
                         words.end(),
                         [lower = lower_case(text)](const std::string &word) {
                           return lower.find(word) != std::string::npos;
                         });
    }

    /// 1 for upward, -1 for downward, and 0 if the file does not say.
    int
    vertical_sense(const NetcdfVariable &variable)
    {
      for (const char *attribute : {"standard_name", "positive", "long_name"})
        if (const std::string text = variable.text(attribute);
            has_any(text, {"upward"}) || lower_case(text) == "up")
          return 1;
        else if (has_any(text, {"downward"}) || lower_case(text) == "down")
          return -1;
      return 0;
    }

    double
    sign_of(const GriddedVariable &variable,
            const unsigned int     c,
            const DataSource      &source,
            const DataDomain      &domain)
    {
      const int  sense   = vertical_sense(*variable.list.first_variable);
      const bool is_down = variable.layout.points_down[c];
      // On a box, a velocity in Pa/s is the rate of change of its axis.
      if (sense == 0 && is_down &&
          !conversion_factor(variable.layout.units[c], "Pa"))
        variable.reject(
          "does not say whether it points up or down, and its axis points "
          "down. Set " +
          source.mention("Attributes") + " to " +
          in_quotes(variable.list.first_variable->name + ":positive = up") +
          ", or down.");
      return sense == 0                         ? 1 :
             is_down && !domain.globe.on_sphere ? -sense :
                                                  sense;
    }

    double
    factor_on_sphere(const RecordedVariable &variable,
                     const std::string      &units,
                     const DataSource       &source,
                     const double            radius)
    {
      const std::optional<double> factor = conversion_factor(units, "m/s");
      if (!factor)
        variable.reject(
          "is in " + in_quotes(units) + ", which does not convert to m/s. " +
          (conversion_factor(units, "Pa/s") ?
             "Leave out a pressure velocity, or divide it by -ρg in the file." :
             "Correct its units in " + source.mention("Attributes") +
               ", or give the factor in " + source.mention("Scale") + "."));
      if (radius > 0 && radius < 1e5)
        variable.reject(
          "is in " + in_quotes(units) + ", but the sphere has the radius " +
          format_number(radius) +
          ". Set Mesh/Radius = 6.371e6 for "
          "the Earth, or give the factor to the mesh's lengths in " +
          source.mention("Scale") + ".");
      return *factor;
    }

    double
    factor_along_axis(const GriddedVariable &variable,
                      const std::string     &units,
                      const unsigned int     c,
                      const DataSource      &source)
    {
      const std::string &lengths = variable.layout.units[c],
                        axis     = in_quotes(variable.layout.grid.axes[c].name);
      const std::optional<double> speed = conversion_factor(units, "m/s");
      if (variable.layout.is_geographic[c] && speed)
        variable.reject(
          "is in " + in_quotes(units) + ", but " + axis +
          " is in degrees, whose length varies with latitude. "
          "Set Mesh/Type = region, or data for the file's own cells.");
      if (lengths.empty())
        {
          if (speed && std::abs(*speed - 1) > 1e-12)
            variable.reject(
              "is in " + in_quotes(units) + ", but " + axis +
              " has no units. Give them in " + source.mention("Attributes") +
              ", or give the factor in " + source.mention("Scale") +
              ": for a mesh in metres it is " + format_number(*speed, 9) + ".");
          return 1;
        }
      const std::optional<double> factor =
        conversion_factor(units, "(" + lengths + ")/s");
      if (!factor)
        variable.reject(
          "is in " + in_quotes(units) + ", which does not convert to " +
          in_quotes(lengths) + " of " + axis + " for each second. " +
          (conversion_factor(units, "Pa/s") ?
             "A pressure velocity needs levels of pressure; for "
             "heights, divide it by -ρg in the file." :
             "Correct the units in " + source.mention("Attributes") +
               ", or give the factor in " + source.mention("Scale") + "."));
      if (variable.list.records.size() > 1 &&
          variable.list.time_units_text.empty())
        variable.reject("is in " + in_quotes(units) +
                        ", but its times have no units. Give them in " +
                        source.mention("Time units") + ", or set " +
                        source.mention("Scale") +
                        " to 1 for a run in the file's unit of time.");
      return *factor;
    }

    /// Whether a component's names put it along the grid, if they say anything.
    std::optional<bool>
    is_named_along_grid(const NetcdfVariable &variable)
    {
      static const std::regex axis_word(
        R"((^|[^a-z])([xy][-_]|along [ijxy]\b|[ij]-axis)|_[xy]$|momentum)");
      for (const std::string &text : {variable.text("standard_name"),
                                      variable.text("long_name"),
                                      variable.text("description"),
                                      variable.name})
        {
          if (has_any(text, {"grid_", "grid-"}))
            return true;
          if (has_any(text, {"eastward", "northward"}))
            return false;
          if (std::regex_search(lower_case(text.substr(0, 200)), axis_word))
            return true;
          if (has_any(text, {"east", "north", "zonal", "meridional"}))
            return false;
        }
      return {};
    }

    /// The flag of a GRIB message. Its converters call any wind eastward.
    std::optional<bool>
    is_flagged_along_grid(const NetcdfVariable &variable)
    {
      for (const char *name : {"GRIB_uvRelativeToGrid", "uvRelativeToGrid"})
        if (const std::vector<double> flag = variable.numbers(name);
            !flag.empty())
          return flag[0] != 0;
      return {};
    }

    [[noreturn]] void
    reject_bare_velocity(const RecordedVariable &variable,
                         const DataSource       &source)
    {
      variable.reject(
        "has no units. Give them in " + source.mention("Attributes") +
        ", like " +
        in_quotes(variable.list.first_variable->name + ":units = m s-1") +
        ", or give the factor to the mesh's lengths for each second in " +
        source.mention("Scale") + ".");
    }

    std::string
    mention_conversion(const RecordedVariable &variable)
    {
      const std::string units = units_of(*variable.list.first_variable);
      return (units.empty() ? "no units" : "in " + units) +
             (variable.scale == 1 ?
                "" :
                ", times " + format_number(variable.scale, 6));
    }
  } // namespace

  std::string
  convert_velocity(GriddedVariable   &variable,
                   const unsigned int c,
                   const DataSource  &source,
                   const DataDomain  &domain)
  {
    const std::string units = units_of(*variable.list.first_variable);
    if (!source.scale && units.empty() &&
        (domain.is_planet() ||
         (!domain.globe.on_sphere && !variable.layout.units[c].empty())))
      reject_bare_velocity(variable, source);
    if (!source.scale && !units.empty())
      variable.scale =
        domain.globe.on_sphere ?
          factor_on_sphere(variable, units, source, domain.globe.radius) :
          factor_along_axis(variable, units, c, source);
    else if (source.scale && c == 0 && domain.dim > 1 &&
             !domain.globe.on_sphere && variable.layout.is_geographic[0] &&
             !conversion_factor(units, "degree/s"))
      source.voice.warn(
        variable.origin +
        " lies on longitudes and latitudes, but the mesh is flat. " +
        source.mention("Scale") +
        " cannot follow the length of a degree east, which shrinks toward the "
        "poles. Set Mesh/Type = region, and remove the scale.");
    variable.scale *= sign_of(variable, c, source, domain);
    return mention_conversion(variable);
  }

  std::string
  convert_to_metres(RecordedVariable &variable, const DataSource &source)
  {
    const std::string units = units_of(*variable.list.first_variable);
    if (!source.scale && units.empty())
      reject_bare_velocity(variable, source);
    variable.scale = source.scale ?
                       *source.scale :
                       factor_on_sphere(variable, units, source, 0);
    return mention_conversion(variable);
  }

  std::optional<bool>
  is_wind(const NetcdfVariable &variable)
  {
    for (const char *attribute : {"standard_name", "long_name", "description"})
      if (const std::string text = variable.text(attribute);
          has_any(text, {"water", "current", "ice_", "drift"}))
        return false;
      else if (has_any(text, {"wind", "_air_", " at 10 m"}))
        return true;
    static const std::regex names(
      R"([uv](\d+m?|a|as|wnd|grd)|\d+[uv]|.*wind.*)");
    if (std::regex_match(name_key(variable.short_name()), names))
      return true;
    return {};
  }

  std::optional<bool>
  is_said_along_grid(const NetcdfVariable &x,
                     const NetcdfVariable &y,
                     const bool            are_staggered)
  {
    if (const std::optional<bool> flag = is_flagged_along_grid(x))
      return flag;
    // Models stagger components only along their grid. NEMO calls them zonal
    // all the same.
    if (are_staggered)
      return true;
    const std::optional<bool> first = is_named_along_grid(x);
    return first == is_named_along_grid(y) ? first : std::nullopt;
  }

  void
  check_turn(const RecordedVariable &variable,
             const double            degrees,
             const DataSource       &source)
  {
    // Rounding in the coordinates turns a straight grid by less.
    if (degrees > 0.1)
      variable.reject("lies on a grid that turns up to " +
                      format_number(degrees, 3) +
                      " degrees from east, and does not say which of the "
                      "two it points along. Set " +
                      source.mention("Components") +
                      " to \"along the grid\" or \"east and north\".");
  }

  bool
  points_along_grid(const std::vector<GriddedVariable> &variables,
                    const DataSource                   &source)
  {
    if (variables.size() < 2)
      return false;
    const NetcdfVariable &x = *variables[0].list.first_variable,
                         &y = *variables[1].list.first_variable;
    if (variables[0].layout.is_on_map &&
        (source.components == Components::automatic ?
           is_said_along_grid(x, y, false) == false :
           source.components == Components::east_and_north))
      variables[0].reject(
        "points east, but the axes of this flat mesh are those of a map. Set "
        "Mesh/Type = region, which turns the components. If the map is hardly "
        "turned, set " +
        source.mention("Components") + " to \"along the grid\".");
    if (!variables[0].layout.grid.curvilinear ||
        !variables[1].layout.grid.curvilinear)
      return false;
    if (source.components != Components::automatic)
      return source.components == Components::along_the_grid;

    const DataGrid &grid = variables[0].layout.grid;
    if (const std::optional<bool> said =
          is_said_along_grid(x, y, !(grid == variables[1].layout.grid)))
      return *said;
    check_turn(variables[0], grid.curvilinear->largest_turn(), source);
    return false;
  }
} // namespace Mimetic
