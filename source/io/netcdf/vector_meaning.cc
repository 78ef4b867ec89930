#include "vector_meaning.h"

#include <algorithm>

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
      if (sense == 0 && is_down &&
          !conversion_factor(variable.layout.units[c], "Pa"))
        source.voice.warn(
          variable.origin +
          " does not say whether it points up or down, and its axis points "
          "down. It is taken to point " +
          (domain.globe.on_sphere ? "up" : "down") +
          ". Give it the attribute positive = \"up\" or \"down\".");
      return sense == 0                         ? 1 :
             is_down && !domain.globe.on_sphere ? -sense :
                                                  sense;
    }

    double
    factor_on_sphere(const GriddedVariable &variable,
                     const std::string     &units,
                     const DataSource      &source,
                     const double           radius)
    {
      const std::optional<double> factor = conversion_factor(units, "m/s");
      if (!factor)
        variable.reject(
          "is in " + in_quotes(units) + ", which does not convert to m/s. " +
          (conversion_factor(units, "Pa/s") ?
             "Leave out a pressure velocity, or divide it by -ρg in the file." :
             "Correct its units, or give the factor in " +
               source.mention("Scale") + "."));
      if (radius == 1)
        variable.reject(
          "is in " + in_quotes(units) +
          ", but the sphere has the radius 1. Set Mesh/Radius = 6.371e6 for "
          "the Earth, or give the factor to the mesh's lengths in " +
          source.mention("Scale") + ".");
      if (radius > 0 && radius < 1e5)
        source.voice.warn(
          "The velocity is converted to m/s, so Mesh/Radius = " +
          format_number(radius) +
          " is taken in metres. For other lengths, give the factor in " +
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
        variable.reject("is in " + in_quotes(units) + ", but " + axis +
                        " is in degrees, whose length varies with latitude. "
                        "Set Mesh/Type = region.");
      if (lengths.empty())
        {
          if (speed && std::abs(*speed - 1) > 1e-12)
            source.voice.warn(
              variable.origin + " is in " + in_quotes(units) + ", but " + axis +
              " has no units, so it is not converted. If the mesh is in "
              "metres, set " +
              source.mention("Scale") + " to " + format_number(*speed, 9) +
              ", and otherwise to the right factor.");
          return 1;
        }
      const std::optional<double> factor =
        conversion_factor(units, "(" + lengths + ")/s");
      if (!factor)
        variable.reject("is in " + in_quotes(units) +
                        ", which does not convert to " + in_quotes(lengths) +
                        " of " + axis + " for each second. " +
                        (conversion_factor(units, "Pa/s") ?
                           "A pressure velocity needs levels of pressure; for "
                           "heights, divide it by -ρg in the file." :
                           "Correct the units, or give the factor in " +
                             source.mention("Scale") + "."));
      if (std::abs(*factor - 1) > 1e-12 &&
          variable.list.time_units_text.empty())
        for (const char *time : {"min", "h", "day", "year"})
          if (std::abs(conversion_factor(units, "(" + lengths + ")/" + time)
                         .value_or(0) -
                       1) < 1e-12)
            source.voice.warn(variable.origin + " is in " + in_quotes(units) +
                              ", and is converted so that the run's times are "
                              "seconds. To keep the file's unit of time, set " +
                              source.mention("Scale") + " to 1.");
      return *factor;
    }

    /// Whether a component's names put it along the grid, if they say anything.
    std::optional<bool>
    is_named_along_grid(const NetcdfVariable &variable)
    {
      for (const std::string &text : {variable.text("standard_name"),
                                      variable.text("long_name"),
                                      variable.name})
        if (has_any('_' + text + '_',
                    {"grid_",
                     "_x_",
                     "_y_",
                     "momentum",
                     "x-",
                     "y-",
                     "along i",
                     "along j",
                     "i-axis",
                     "j-axis"}))
          return true;
        else if (has_any(text, {"east", "north", "zonal", "meridional"}))
          return false;
      return {};
    }
  } // namespace

  std::string
  convert_velocity(GriddedVariable   &variable,
                   const unsigned int c,
                   const DataSource  &source,
                   const DataDomain  &domain)
  {
    const std::string units = units_of(*variable.list.first_variable);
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
    return (units.empty() ? "no units" : "in " + units) +
           (variable.scale == 1 ?
              "" :
              ", times " + format_number(variable.scale, 6));
  }

  bool
  points_along_grid(const std::vector<GriddedVariable> &variables,
                    const DataSource                   &source)
  {
    if (variables.size() < 2 || !variables[0].layout.grid.curvilinear ||
        !variables[1].layout.grid.curvilinear)
      return false;
    if (source.components != Components::automatic)
      return source.components == Components::along_the_grid;

    // Models stagger components only along their grid. NEMO calls them zonal
    // all the same.
    const DataGrid &grid = variables[0].layout.grid;
    const auto first  = is_named_along_grid(*variables[0].list.first_variable),
               second = is_named_along_grid(*variables[1].list.first_variable);
    if (!(grid == variables[1].layout.grid))
      return true;
    if (first && first == second)
      return *first;
    const double      turn  = grid.curvilinear->largest_turn();
    const std::string doubt = "lies on a grid that turns up to " +
                              format_number(turn, 3) +
                              " degrees from east, and does not say which of "
                              "the two it points along. Set " +
                              source.mention("Components") +
                              " to \"along the grid\" or \"east and north\".";
    if (turn > 2)
      variables[0].reject(doubt);
    if (turn > 0.05)
      source.voice.warn(variables[0].origin + ' ' + doubt +
                        " East is assumed.");
    return false;
  }
} // namespace Mimetic
