#include "variable_layout.h"

#include <algorithm>
#include <numeric>

#include "axis_points.h"
#include "base/text.h"
#include "geolocation.h"
#include "levels.h"
#include "map_projection.h"
#include "mesh/positions.h"
#include "units.h"

namespace Mimetic
{
  namespace
  {
    /// Whether the nodes that were @p found only repeat the variable's axes.
    bool
    repeats_axes(const Geolocation    &found,
                 const NetcdfFile     &file,
                 const NetcdfVariable &variable)
    {
      using namespace Positions;
      std::array<std::vector<double>, 2> axes;
      for (unsigned int a = 0; a < 2; ++a)
        {
          const NetcdfVariable *coordinates =
            find_coordinates(file,
                             variable,
                             variable.dimensions[found.dimensions[a]].name);
          if (coordinates == nullptr)
            return false;
          axes[a] = file.read_vector(*coordinates);
          const double unit_angle =
            are_radians(units_of(*coordinates)) ? radians_per_degree : 1;
          const double shift =
            a == 0 ? prime_meridian(
                       find_grid_mapping(file, variable, coordinates->name)) :
                     0;
          for (double &point : axes[a])
            point = point / unit_angle + shift;
        }
      const CurvilinearGrid &grid = *found.grid;
      const double           reach =
        1e-6 + 0.01 * radians_per_degree * grid.mean_spacing();
      for (std::size_t k = 0; k < grid.nodes.size(); ++k)
        if (length(grid.nodes[k] -
                   on_unit_sphere(axes[0][found.offsets[0] + k % grid.nx],
                                  axes[1][found.offsets[1] + k / grid.nx])) >
            reach)
          return false;
      return true;
    }

    /// The factor from the vertical @p coordinates of a layer to heights in
    /// metres.
    double
    height_factor(const NetcdfVariable &coordinates, const DataSource &source)
    {
      const std::string units = units_of(coordinates),
                        name  = name_key(coordinates.name);
      const bool is_bare      = units.empty() &&
                           coordinates.text("formula_terms").empty() &&
                           (name == "z" || name == "height" ||
                            name == "altitude" || name.rfind("depth", 0) == 0);
      const std::optional<double> metres =
        is_bare ? 1 : conversion_factor(units, "m");
      if (!metres)
        throw VariableFault("has the levels " + in_quotes(coordinates.name) +
                            (units.empty() ? "" : " in " + in_quotes(units)) +
                            ", which are no heights or depths. Interpolate it "
                            "to those, or take a 2D region and choose one " +
                            source.mention("Level") + ".");
      return grows_downward(coordinates) ? -*metres : *metres;
    }
  } // namespace

  VariableLayout::VariableLayout(const NetcdfFiles    &files,
                                 const NetcdfVariable &variable,
                                 const DataSource     &source,
                                 const DataDomain     &domain,
                                 const std::size_t     record)
  {
    grid.dim = domain.dim;
    slicing.start.resize(variable.dimensions.size());
    std::vector<AxisRole> roles = find_axis_roles(*files[0], variable, source);
    if (domain.globe.on_sphere)
      locate_on_sphere(files, variable, roles, domain, record);

    std::vector<std::size_t> further;
    for (std::size_t d = 0; d < roles.size(); ++d)
      if (const auto a = static_cast<unsigned int>(roles[d]);
          a < domain.dim || roles[d] == AxisRole::time)
        slicing.dimensions[a] = d;
      else
        further.push_back(d);

    std::vector<std::string> sizes;
    double                   size = 1;
    for (unsigned int a = 0; a < domain.dim; ++a)
      {
        if (a == 2 || !grid.curvilinear)
          set_up_axis(a, files, variable, source, domain);
        const auto &[name, length, is_unlimited] =
          variable.dimensions[slicing.dimensions[a].value_or(0)];
        size *= length;
        sizes.push_back(std::to_string(length) + " along " + name +
                        (units[a].empty() ? "" : " in " + units[a]) +
                        (points_down[a] ? " downward" : ""));
      }
    if (size > 1e11)
      throw VariableFault("has " + format_number(size, 3) +
                          " values in a record, and the limit is 1e11. Cut the "
                          "file to the region of the mesh.");
    if (domain.globe.on_sphere)
      grid.add_pole_rows();
    description =
      join(sizes, ", ") + (grid.curvilinear ? ", placed by " + placed_by : "") +
      choose_levels(*files[0], variable, further, source, slicing.start);
  }

  void
  VariableLayout::locate_on_sphere(const NetcdfFiles     &files,
                                   const NetcdfVariable  &variable,
                                   std::vector<AxisRole> &roles,
                                   const DataDomain      &domain,
                                   const std::size_t      record)
  {
    unsigned int n_geographic = 0;
    for (std::size_t d = 0; d < roles.size(); ++d)
      if (const NetcdfVariable *coordinates =
            find_coordinates(*files[0], variable, variable.dimensions[d].name);
          roles[d] <= AxisRole::y && coordinates != nullptr)
        n_geographic +=
          are_geographic(*coordinates) && !are_rotated(*coordinates);
    const NetcdfVariable *mapping = find_grid_mapping(*files[0], variable);
    const bool            has_true_axes =
      n_geographic == 2 &&
      (mapping == nullptr ||
       mapping->text("grid_mapping_name") != "rotated_latitude_longitude");
    if (has_true_axes && !has_curvilinear_coordinates(files, variable))
      return;
    // Beside tables, such axes may be only nominal, as on a tripolar grid.
    const std::optional<Geolocation> found =
      geolocate(files, variable, roles, domain, record);
    if (!found || (has_true_axes && repeats_axes(*found, *files[0], variable)))
      return;

    grid.curvilinear = found->grid;
    placed_by        = found->placed_by;
    std::replace_if(
      roles.begin(),
      roles.end(),
      [](const AxisRole role) { return role <= AxisRole::y; },
      AxisRole::other);
    for (unsigned int a = 0; a < 2; ++a)
      {
        roles[found->dimensions[a]] = AxisRole(a);
        offsets[a]                  = found->offsets[a];
        grid.axes[a].name           = a == 0 ? "longitude" : "latitude";
        grid.axes[a].points.resize(a == 0 ? found->grid->nx : found->grid->ny);
        std::iota(grid.axes[a].points.begin(), grid.axes[a].points.end(), 0.);
      }
    grid.axes[0].period = found->grid->is_closed ? found->grid->nx : 0;
  }

  void
  VariableLayout::set_up_axis(const unsigned int    a,
                              const NetcdfFiles    &files,
                              const NetcdfVariable &variable,
                              const DataSource     &source,
                              const DataDomain     &domain)
  {
    const bool is_angle = domain.globe.on_sphere && a < 2;
    const bool is_curvilinear =
      a < 2 && has_curvilinear_coordinates(files, variable);
    const std::string remedy =
      is_angle ?
        " Add the file with its longitudes and latitudes to the list. "
        "Unstructured grids have to be regridded." :
      is_curvilinear ?
        " It has longitudes and latitudes of two dimensions, which need "
        "Mesh/Type = region, or data for the file's own cells." :
        " Add them to the file. Unstructured grids have to be regridded.";
    const std::optional<std::size_t> d = slicing.dimensions[a];
    if (!d)
      throw VariableFault("has the dimensions " + list_dimensions(variable) +
                          ", and none is marked as " + "xyz"[a] +
                          ". If one of them is, say so in " +
                          source.mention("Axes") + ", like \"" + "xyz"[a] +
                          " = NAME\"." +
                          (is_curvilinear || is_angle ? remedy : ""));

    GridAxis &axis = grid.axes[a];
    axis.name      = variable.dimensions[*d].name;
    axis.points    = read_coordinates(*files[0], variable, *d);
    const NetcdfVariable *coordinates =
      find_coordinates(*files[0], variable, axis.name);
    if (coordinates == nullptr || axis.points.size() < 2)
      throw VariableFault("needs a vector of at least two coordinates along " +
                          in_quotes(axis.name) + "." + remedy);
    if (are_indices(*coordinates,
                    axis.points,
                    is_curvilinear ||
                      (is_angle && std::abs(axis.points[0] - 0.5) <= 0.5 &&
                       axis.points.size() != 360)))
      throw VariableFault("has indices along " + in_quotes(axis.name) +
                          ", and no coordinates." + remedy);

    units[a]         = units_of(*coordinates);
    points_down[a]   = grows_downward(*coordinates);
    is_geographic[a] = are_geographic(*coordinates);
    if (is_angle && !units[a].empty() && !are_degrees(units[a]) &&
        !are_radians(units[a]))
      throw VariableFault(
        "has coordinates in " + in_quotes(units[a]) + " along " +
        in_quotes(axis.name) +
        ". The sphere needs longitudes and latitudes, or a grid mapping.");
    if (is_angle && are_rotated(*coordinates))
      throw VariableFault(
        "lies on a grid with a rotated pole, and names no grid mapping that "
        "says where that is. Give one in " +
        source.mention("Attributes") +
        ", or add the file with its true longitudes and latitudes to the "
        "list.");

    if (is_angle && domain.is_planet() && units[a].empty() &&
        !is_geographic[a] &&
        lower_case(coordinates->text("standard_name") +
                   coordinates->text("long_name"))
            .find("itude") == std::string::npos)
      throw VariableFault(
        "has coordinates without units along " + in_quotes(axis.name) +
        ". If they are degrees, set " + source.mention("Attributes") + " to " +
        in_quotes(coordinates->name + (a == 0 ? ":units = degrees_east" :
                                                ":units = degrees_north")) +
        "." + remedy);

    const NetcdfVariable *mapping =
      find_grid_mapping(*files[0], variable, coordinates->short_name());
    is_on_map |= !domain.globe.on_sphere && a == 1 &&
                 (!is_geographic[a] || are_rotated(*coordinates)) &&
                 mapping != nullptr &&
                 mapping->text("grid_mapping_name") != "latitude_longitude" &&
                 mapping->text("grid_mapping_name") != "mercator";
    if (domain.globe.on_sphere)
      {
        const double shift  = a == 0 ? prime_meridian(mapping) : 0;
        const double factor = !is_angle ? height_factor(*coordinates, source) :
                              are_radians(units[a]) ? 1 / radians_per_degree :
                                                      1;
        for (double &point : axis.points)
          point = point * factor + shift;
        // Levels are the middles of layers, and cells only approximate a
        // parallel.
        axis.margin = is_angle ? 0.01 : 1.01;
      }
    axis.has_cells = source.section != "Velocity data" &&
                     files[0]->find(coordinates->text("bounds")) != nullptr;
    if (axis.has_cells)
      axis.margin = std::max(axis.margin, 0.51);
    axis.period = domain.periods[a];
    if (a == 0 && (is_angle || (are_degrees(units[a]) && axis.period == 0)))
      {
        axis.period = 360;
        unwrap_longitudes(axis.points);
      }
    is_reversed[a] = make_ascending(axis.points, axis.name);
    if (a == 0 && axis.period == 360)
      columns = start_after_gap(axis.points);
    if (a == 0 && is_reversed[a] && !columns.empty())
      for (std::size_t &column : columns)
        column = variable.dimensions[*d].length - 1 - column;
    axis.may_have_holes = is_angle;
    if (a == 1 && is_angle &&
        std::max(-axis.points.front(), axis.points.back()) > 90.001)
      throw VariableFault("has latitudes beyond the poles along " +
                          in_quotes(axis.name) + ". Check " +
                          source.mention("Axes") + ".");
  }

  std::size_t
  VariableLayout::stored_index(const unsigned int axis, std::size_t index) const
  {
    if (axis == 0 && !columns.empty())
      return columns[index];
    std::size_t last = grid.axes[axis].points.size() - 1;
    if (axis == 1)
      {
        const std::size_t south = grid.has_pole_row[0] ? 1 : 0;
        last -= south + (grid.has_pole_row[1] ? 1 : 0);
        index = std::min(std::max(index, south) - south, last);
      }
    return offsets[axis] + (is_reversed[axis] ? last - index : index);
  }
} // namespace Mimetic
