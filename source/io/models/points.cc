#include "points.h"

#include <algorithm>
#include <numeric>

#include "io/netcdf/axis_points.h"
#include "io/netcdf/map_projection.h"
#include "io/netcdf/units.h"
#include "mesh/positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// Models that skip blocks of land leave 0 or -1 in both tables there.
    NodeReader
    without_blanks(const NodeReader &read, const IndexPair size)
    {
      return [=](const IndexPair first, const IndexPair count) {
        IndexPair start, wide;
        for (unsigned int a = 0; a < 2; ++a)
          {
            start[a] = std::max<std::size_t>(first[a], 1) - 1;
            wide[a]  = std::min(first[a] + count[a] + 1, size[a]) - start[a];
          }
        const std::vector<Position> all  = read(start, wide);
        const Position              zero = on_unit_sphere(0, 0),
                       one               = on_unit_sphere(-1, -1);
        std::vector<Position> nodes;
        nodes.reserve(count[0] * count[1]);
        for (std::size_t j = first[1] - start[1], n = 0; n < count[1]; ++j, ++n)
          for (std::size_t i = first[0] - start[0], m = 0; m < count[0];
               ++i, ++m)
            {
              const std::size_t k    = j * wide[0] + i;
              const Position   &node = all[k];
              const bool        is_blank =
                (node == zero || node == one) &&
                ((i > 0 && all[k - 1] == node) ||
                 (i + 1 < wide[0] && all[k + 1] == node) ||
                 (j > 0 && all[k - wide[0]] == node) ||
                 (j + 1 < wide[1] && all[k + wide[0]] == node));
              nodes.push_back(is_blank ? Position{NAN, NAN, NAN} : node);
            }
        return nodes;
      };
    }

    /// Checks the order of the axes, and removes the jumps from longitudes.
    void
    settle_axes(Points &points, const std::array<std::string, 2> &names)
    {
      if (points.on_sphere)
        unwrap_longitudes(points.axes[0]);
      for (unsigned int a = 0; a < 2; ++a)
        {
          std::vector<double> &axis = points.axes[a], sorted = axis;
          bool                 falls = false;
          try
            {
              falls = make_ascending(sorted, names[a]);
            }
          catch (const VariableFault &fault)
            {
              throw VariableFault(
                fault.what() +
                std::string(" If not, the grid folds over itself."));
            }
          if (!points.on_sphere)
            continue;
          if (a == 1 && std::max(-sorted.front(), sorted.back()) > 90.001)
            throw VariableFault("has latitudes beyond the poles along " +
                                in_quotes(names[a]) + ".");
          if (a == 0 && !falls)
            if (const auto places = start_after_gap(sorted); !places.empty())
              {
                points.first_column = places[0];
                points.n_columns    = places.size();
                for (std::size_t i = 0; i < places[0]; ++i)
                  axis[i] += 360;
              }
        }
      points.follow_axes();
    }

    /// Gives @p points from tables their axes, if the tables only repeat those.
    void
    separate(Points &points, const DataSource &source, const std::size_t record)
    {
      const auto coordinates = [&](const Position &node) {
        return points.on_sphere ? degrees_of(node, 0) :
                                  std::array<double, 2>{node[0], node[1]};
      };
      const auto [nx, ny] = points.size;
      std::array<std::vector<double>, 2> axes;
      for (const Position &node : points.read({0, ny / 2}, {nx, 1}))
        axes[0].push_back(coordinates(node)[0]);
      for (std::size_t j = 0, rows = 2; j < ny;
           j += rows, rows         = 1 + 250'000 / nx)
        {
                  const std::vector<Position> band =
                    points.read({0, j}, {nx, std::min(rows, ny - j)});
                  for (std::size_t k = 0; k < band.size(); ++k)
            {
                      const auto [x, y] = coordinates(band[k]);
                      if (k % nx == 0)
                axes[1].push_back(y);
              if (!(std::abs(x - axes[0][k % nx]) +
                      std::abs(y - axes[1].back()) <
                    1e-9))
                return;
            }
        }
      if (points.on_sphere)
        {
          // The file's own numbers are exact, and count from its own meridian.
          for (unsigned int a = 0; a < 2 && points.tables[0]; ++a)
            {
              const FileVariable &table   = points.tables[a];
              Slicing             slicing = find_slicing(table, source);
              Selection           selection{{{0}, {0}, {0}, {record}}};
              selection[a].resize(points.size[a]);
              std::iota(selection[a].begin(), selection[a].end(), 0);
              if (const auto own = read_selection(
                    *table.file, *table.variable, slicing, selection);
                  std::equal(own.begin(),
                             own.end(),
                             axes[a].begin(),
                             [](const double p, const double q) {
                               return std::abs(std::remainder(p - q, 360)) <
                                      1e-9;
                             }))
                axes[a] = own;
            }
        }
      points.axes = std::move(axes);
      settle_axes(points, {points.placed_by, points.placed_by});
    }

    /// By vectors along the dimensions, if they are angles or else lengths.
    std::optional<Points>
    points_of_axes(const FileVariable &found,
                   const Slicing      &slicing,
                   const bool          on_sphere,
                   const DataSource   &source)
    {
      const NetcdfFile           &file = *found.file;
      const std::vector<AxisRole> roles =
        find_axis_roles(file, *found.variable, source);
      Points                     points;
      std::array<std::string, 2> names;
      points.on_sphere = on_sphere;
      for (unsigned int a = 0; a < 2; ++a)
        {
          const std::size_t d = slicing.dimensions[a].value_or(0);
          names[a]            = found->dimensions[d].name;
          const NetcdfVariable *axis =
            find_coordinates(file, *found.variable, names[a]);
          if (axis == nullptr || are_rotated(*axis) ||
              are_geographic(*axis) != on_sphere)
            return {};
          points.axes[a]          = file.read_vector(*axis);
          const std::string units = units_of(*axis);
          const bool        is_marked =
            roles[d] == AxisRole(a) || lower_case(names[a])[0] == "xy"[a] ||
            lower_case(names[a]).rfind(a == 0 ? "lon" : "lat", 0) == 0;
          const std::optional<double> factor =
            on_sphere     ? (are_radians(units) ? 1 / radians_per_degree : 1) :
            units.empty() ? 1 :
                            conversion_factor(units, "m");
          if (!factor || !is_marked ||
              are_indices(*axis, points.axes[a], !on_sphere))
            return {};

          if (const FileVariable bounds{found.file,
                                        file.find(axis->text("bounds"))};
              bounds && bounds->dimensions.size() == 2 &&
              bounds->dimensions[0].name == names[a] &&
              bounds->dimensions[1].length == 2)
            points.bounds[a] = read_small(bounds, source);
          const double shift =
            on_sphere && a == 0 ?
              prime_meridian(
                find_grid_mapping(file, *found.variable, axis->short_name())) :
              0;
          for (std::vector<double> *values :
               {&points.axes[a], &points.bounds[a]})
            for (double &value : *values)
              value = value * *factor + shift;
          points.placed_by += (a == 0 ? "" : ", ") + axis->name;
        }
      settle_axes(points, names);
      return points;
    }

    /// Tables of x and y in metres, on the dimensions of a variable.
    std::optional<Points>
    points_in_plane(const FileVariable &found,
                    const Slicing      &slicing,
                    const DataSource   &source)
    {
      std::array<FileVariable, 2> tables;
      for (const NetcdfVariable &table : found.file->variables)
        for (unsigned int a = 0; a < 2; ++a)
          if (const std::string name = lower_case(table.short_name());
              table.dimensions.size() == 2 && !tables[a] &&
              (name[0] == "xy"[a] ||
               role_of_name(table.text("standard_name")) == AxisRole(a)) &&
              table.dimensions[1].name ==
                found->dimensions[slicing.dimensions[0].value_or(0)].name &&
              table.dimensions[0].name ==
                found->dimensions[slicing.dimensions[1].value_or(0)].name &&
              conversion_factor(units_of(table), "m"))
            tables[a] = {found.file, &table};
      if (!tables[0] || !tables[1])
        return {};
      return points_of_tables(tables,
                              factor_to(tables[0], "m", source),
                              source);
    }

    std::optional<Points>
    points_on_sphere(const FileVariable &found,
                     const Slicing      &slicing,
                     const NetcdfFiles  &others,
                     const DataSource   &source,
                     const std::size_t   record)
    {
      NetcdfFiles files{found.file};
      files.insert(files.end(), others.begin(), others.end());
      const NetcdfVariable *mapping =
        find_grid_mapping(*found.file, *found.variable);
      const bool is_rotated =
        mapping != nullptr &&
        mapping->text("grid_mapping_name") == "rotated_latitude_longitude";
      std::optional<Points> regular =
        is_rotated ? std::nullopt :
                     points_of_axes(found, slicing, true, source);
      if (!has_curvilinear_coordinates(files, *found.variable) &&
          (regular || mapping == nullptr || !is_known_mapping(*mapping)))
        return regular;

      std::vector<AxisRole> roles(found->dimensions.size(), AxisRole::other);
      for (unsigned int a = 0; a < 4; ++a)
        if (const auto d = slicing.dimensions[a])
          roles[*d] = AxisRole(a);
      const auto placement =
        find_placement(files, *found.variable, roles, record);
      if (!placement)
        return regular;
      Points points;
      points.on_sphere = true;
      points.placed_by = placement->placed_by;
      for (unsigned int a = 0; a < 2; ++a)
        {
          points.size[a] = found->dimensions[placement->dimensions[a]].length;
          for (const auto &file : files)
            if (file.get() == placement->file)
              points.tables[a] = {file, placement->tables[a]};
        }
      points.read = without_blanks(placement->read, points.size);
      if (const NetcdfVariable *x =
            find_coordinates(*found.file,
                             *found.variable,
                             found->dimensions[placement->dimensions[0]].name))
        points.x_falls =
          x->values.size() > 1 && x->values.back() < x->values[0];
      separate(points,
               source,
               placement->file == found.file.get() ? record : 0);
      // Beside tables, axes may be only nominal. If not, they may have bounds.
      if (regular && points.has_axes() &&
          std::abs(points.axes[1][0] - regular->axes[1][0]) < 1e-4 &&
          std::abs(std::remainder(points.axes[0][0] - regular->axes[0][0],
                                  360)) < 1e-4)
        return regular;
      return points;
    }
  } // namespace

  void
  Points::follow_axes()
  {
    size = {axes[0].size(), axes[1].size()};
    read = [lines = axes, is_round = on_sphere](const IndexPair first,
                                                const IndexPair count) {
      std::vector<Position> nodes;
      nodes.reserve(count[0] * count[1]);
      for (std::size_t j = first[1]; j < first[1] + count[1]; ++j)
        for (std::size_t i = first[0]; i < first[0] + count[0]; ++i)
          nodes.push_back(is_round ? on_unit_sphere(lines[0][i], lines[1][j]) :
                                     Position{lines[0][i], lines[1][j], 0});
      return nodes;
    };
  }

  std::array<double, 2>
  degrees_of(const Position &node, const double middle)
  {
    const double east = std::atan2(node[1], node[0]) / radians_per_degree;
    return {east + 360 * std::round((middle - east) / 360 * (1 - 1e-12)),
            std::atan2(node[2], std::hypot(node[0], node[1])) /
              radians_per_degree};
  }

  std::optional<Points>
  points_of_tables(const std::array<FileVariable, 2> &tables,
                   const std::optional<double>        metres,
                   const DataSource                  &source,
                   const std::size_t                  record)
  {
    const Slicing slicing = find_slicing(tables[0], source);
    if (list_dimensions(*tables[0].variable) !=
        list_dimensions(*tables[1].variable))
      return {};
    Points points;
    points.on_sphere = !metres;
    points.tables    = tables;
    points.origin    = origin_of(tables[0]);
    points.placed_by = tables[0]->name + ", " + tables[1]->name;
    for (unsigned int a = 0; a < 2; ++a)
      points.size[a] =
        tables[0]->dimensions[slicing.dimensions[a].value_or(0)].length;
    const double factor = metres.value_or(
      are_radians(units_of(*tables[0].variable)) ? 1 / radians_per_degree : 1);
    points.read = [=](const IndexPair first, const IndexPair count) {
      Selection selection{{{}, {}, {0}, {record}}};
      for (unsigned int a = 0; a < 2; ++a)
        {
          selection[a].resize(count[a]);
          std::iota(selection[a].begin(), selection[a].end(), first[a]);
        }
      const std::vector<double> x = read_selection(*tables[0].file,
                                                   *tables[0].variable,
                                                   slicing,
                                                   selection),
                                y = read_selection(*tables[1].file,
                                                   *tables[1].variable,
                                                   slicing,
                                                   selection);
      std::vector<Position> nodes(x.size());
      for (std::size_t k = 0; k < nodes.size(); ++k)
        nodes[k] = metres ? Position{factor * x[k], factor * y[k], 0} :
                            on_unit_sphere(factor * x[k],
                                           std::abs(factor * y[k]) <= 90.001 ?
                                             factor * y[k] :
                                             NAN);
      return nodes;
    };
    const std::vector<Position> row =
      points.read({0, points.size[1] / 2}, {points.size[0], 1});
    if (std::adjacent_find(row.begin(), row.end(), std::not_equal_to<>()) ==
          row.end() ||
        std::none_of(row.begin(), row.end(), is_usable))
      return {};
    if (points.on_sphere)
      points.read = without_blanks(points.read, points.size);
    with_origin(points.origin, [&] { separate(points, source, record); });
    return points;
  }

  std::optional<Points>
  locate_points(const FileVariable &found,
                const NetcdfFiles  &others,
                const DataSource   &source,
                const std::size_t   record)
  {
    const Slicing slicing = find_slicing(found, source);
    for (unsigned int a = 0; a < 2; ++a)
      if (const auto d = slicing.dimensions[a];
          !d || found->dimensions[*d].length < 2)
        return {};
    return with_origin(origin_of(found), [&] {
      std::optional<Points> points =
        points_on_sphere(found, slicing, others, source, record);
      if (!points)
        points = points_in_plane(found, slicing, source);
      if (!points)
        points = points_of_axes(found, slicing, false, source);
      if (!points)
        return points;
      points->origin = origin_of(found);
      if (const NetcdfVariable *mapping =
            find_grid_mapping(*found.file, *found.variable);
          mapping != nullptr && !points->on_sphere)
        points->placed_by += " as a plane, since the grid mapping " +
                             in_quotes(mapping->text("grid_mapping_name")) +
                             " is not known";
      return points;
    });
  }

  std::vector<Position>
  read_nodes(const Points   &points,
             const Topology &topology,
             const IndexBox &box,
             const Stagger  &at)
  {
    return topology.gather(
      box,
      at,
      points.size,
      [&](const Topology::Indices &columns, const Topology::Indices &rows) {
        const auto [left, right] =
          std::minmax_element(columns.begin(), columns.end());
        const auto [low, high] = std::minmax_element(rows.begin(), rows.end());
        const std::size_t           width = *right + 1 - *left;
        const std::vector<Position> block =
          points.read({*left, *low}, {width, *high + 1 - *low});
        std::vector<Position> nodes;
        nodes.reserve(columns.size() * rows.size());
        for (const std::size_t j : rows)
          for (const std::size_t i : columns)
            nodes.push_back(block[(j - *low) * width + i - *left]);
        return nodes;
      },
      [](const Position &node) { return node; });
  }
} // namespace Mimetic
