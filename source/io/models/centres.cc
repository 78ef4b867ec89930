#include "centres.h"

#include <algorithm>

#include "io/netcdf/units.h"
#include "mesh/positions.h"
#include "offsets.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// The value in a corner of a table, or @p steps along x from it.
    double
    value_in_corner(const FileVariable &table,
                    const DataSource   &source,
                    const bool          is_last,
                    const std::size_t   steps = 0)
    {
      const Slicing slicing = find_slicing(table, source);
      Selection     selection{{{0}, {0}, {0}, {0}}};
      for (unsigned int a = 0; a < 2; ++a)
        {
          const std::size_t last =
            table->dimensions[slicing.dimensions[a].value_or(0)].length - 1;
          selection[a] = {is_last ? last : std::min(a == 0 ? steps : 0, last)};
        }
      return read_selection(*table.file,
                            *table.variable,
                            slicing,
                            selection)[0];
    }

    /// The metres to the unit of two tables, or none if they are angles.
    std::optional<double>
    metres_of_tables(const FileSet                     &files,
                     const std::array<FileVariable, 2> &tables)
    {
      const DataSource &source = files.source;
      const std::string units  = units_of(*tables[0].variable),
                        name   = lower_case(tables[0]->short_name());
      if (const auto metres = conversion_factor(units, "m"))
        return metres;
      if (name.rfind("x_", 0) == 0)
        return 1;
      // NEMO's and MITgcm's grids in a plane keep the names of angles.
      if (const FileVariable width =
            find_first(files, "e1t", Varies::in_a_plane);
          width && name.rfind("glam", 0) == 0)
        {
          const auto step = [&](const FileVariable &table) {
            return value_in_corner(table, source, false, 1) -
                   value_in_corner(table, source, false);
          };
          for (const double metres : {1., 1000.})
            if (std::abs(metres * std::hypot(step(tables[0]), step(tables[1])) /
                           value_in_corner(width, source, false) -
                         1) < 0.02)
              return metres;
        }
      if (name[0] == 'x' && name.size() == 2 &&
          std::max(std::abs(value_in_corner(tables[1], source, false)),
                   std::abs(value_in_corner(tables[1], source, true))) > 90.001)
        return 1;
      return {};
    }

    /// The points of all tables that have one of the @p pairs of names.
    std::vector<Points>
    find_tables(const FileSet      &files,
                const std::string  &pairs,
                const FileVariable &velocity = {},
                const std::size_t   record   = 0)
    {
      std::vector<Points> all;
      for (const std::string &pair : split(pairs, ' '))
        {
          const std::vector<std::string> names = split(pair, ':');
          for (const FileVariable &x :
               find_all(files, names[0], Varies::in_a_plane))
            if (const FileVariable y{x.file, x.file->find(names[1])};
                y && y->dimensions.size() == x->dimensions.size())
              if (auto points =
                    points_of_tables({x, y},
                                     metres_of_tables(files, {x, y}),
                                     files.source,
                                     x.file == velocity.file ? record : 0))
                all.push_back(std::move(*points));
          if (!all.empty())
            break;
        }
      return all;
    }

    /// By the four CF vertices of each cell, whose order differs among files.
    std::optional<Points>
    corners_of_vertices(const Points &centres)
    {
      std::array<FileVariable, 2> tables;
      for (unsigned int a = 0; a < 2; ++a)
        {
          const FileVariable &own = centres.tables[a];
          if (own)
            tables[a] = {own.file, own.file->find(own->text("bounds"))};
          if (!tables[a] || tables[a]->dimensions.size() != 3 ||
              tables[a]->dimensions[0].length != centres.size[1] ||
              tables[a]->dimensions[1].length != centres.size[0] ||
              tables[a]->dimensions[2].length != 4 || !centres.on_sphere)
            return {};
        }
      const auto read_cells = [tables](const IndexPair first,
                                       const IndexPair count) {
        const NetcdfBlock         block{{first[1], first[0], 0},
                                {count[1], count[0], 4}};
        const std::vector<double> east =
                                    tables[0].file->read(*tables[0].variable,
                                                         {block}),
                                  north =
                                    tables[1].file->read(*tables[1].variable,
                                                         {block});
        std::vector<Position> vertices(east.size());
        for (std::size_t k = 0; k < vertices.size(); ++k)
          vertices[k] = on_unit_sphere(east[k], north[k]);
        return vertices;
      };

      const IndexPair size = centres.size, middle{size[0] / 2, size[1] / 2};
      const std::vector<Position> sample = read_cells(middle, {1, 1});
      std::array<std::size_t, 4>  slots{4, 4, 4, 4};
      for (std::size_t v = 0; v < 4; ++v)
        if (const auto offset = offset_in_cells(centres, middle, sample[v]))
          slots[((*offset)[0] > 0 ? 1 : 0) + ((*offset)[1] > 0 ? 2 : 0)] = v;
      if (std::count(slots.begin(), slots.end(), 4) > 0)
        return {};

      Points corners;
      corners.on_sphere = true;
      corners.size      = {size[0] + 1, size[1] + 1};
      corners.placed_by = tables[0]->name + ", " + tables[1]->name;
      corners.read      = [=](const IndexPair first, const IndexPair count) {
        IndexPair start, cells;
        for (unsigned int a = 0; a < 2; ++a)
          {
            start[a] = std::min(first[a], size[a] - 1);
            cells[a] = std::min(first[a] + count[a], size[a]) - start[a];
          }
        const std::vector<Position> vertices = read_cells(start, cells);
        std::vector<Position>       nodes;
        for (std::size_t j = first[1]; j < first[1] + count[1]; ++j)
          for (std::size_t i = first[0]; i < first[0] + count[0]; ++i)
            {
              const std::size_t x = i / size[0], y = j / size[1];
              nodes.push_back(vertices[4 * ((j - y - start[1]) * cells[0] + i -
                                            x - start[0]) +
                                       slots[x + 2 * y]]);
            }
        return nodes;
      };
      return corners;
    }
  } // namespace

  std::optional<Points>
  find_named_centres(const FileSet      &files,
                     const FileVariable &velocity,
                     const std::size_t   record)
  {
    const std::vector<Points> all = find_tables(
      files,
      "lon_rho:lat_rho x_rho:y_rho glamt:gphit TLONG:TLAT geolon_t:geolat_t "
      "geolon:geolat XLONG:XLAT XC:YC",
      velocity,
      record);
    for (const Points &other : all)
      if (&other != all.data() && (other.size != all[0].size ||
                                   find_offset(all[0], other) != Stagger{}))
        reject_two_grids(all[0].origin,
                         other.origin,
                         other.size == all[0].size ?
                           "their points are at different places" :
                           "they have " + mention_size(all[0].size) + " and " +
                             mention_size(other.size) + " points");
    return all.empty() ? std::nullopt : std::optional(all[0]);
  }

  std::optional<Points>
  find_centres_of_tracers(const FileSet &files, const Points &u)
  {
    for (const FileVariable &found : find_all(
           files,
           "volcello thkcello areacello e3t dzt area_t deptho tmask wet "
           "mask thetao toce votemper temp so soce salt zos ssh sossheig "
           "eta_t sea_water_potential_temperature sea_water_salinity",
           Varies::with_xy))
      if (auto points = locate_points(found, {}, files.source);
          points && can_be_compared(*points, u) && find_offset(*points, u))
        return points;
    return {};
  }

  Points
  centres_between(const Points &u, const Points &v, const Stagger &offset)
  {
    Points centres    = v;
    centres.size      = {v.size[0], u.size[1]};
    centres.placed_by = u.placed_by == v.placed_by ?
                          u.placed_by + " of u and v" :
                          u.placed_by + " and " + v.placed_by;
    if (u.has_axes() && v.has_axes())
      {
        centres.axes[1]   = u.axes[1];
        centres.bounds[1] = u.bounds[1];
        centres.follow_axes();
        return centres;
      }
    centres.axes = centres.bounds = {};
    // The vertices of these tables are not those of the cells.
    centres.tables[1] = {};
    centres.read      = [faces = std::array<Points, 2>{u, v},
                    at =
                      Stagger{-offset[0], offset[1]}](const IndexPair first,
                                                      const IndexPair count) {
      // The faces before the cells, from two cells before the block.
      const IndexBox box =
        IndexBox{{std::ptrdiff_t(first[0]), std::ptrdiff_t(first[1])}, count}
          .grown()
          .grown();
      std::array<std::vector<Position>, 2> nodes;
      for (unsigned int a = 0; a < 2; ++a)
        nodes[a] = read_nodes(faces[a],
                              Topology(),
                              box,
                              {a == 0 ? at[0] : 0, a == 1 ? at[1] : 0});
      std::vector<Position> result;
      result.reserve(count[0] * count[1]);
      for (std::size_t j = 2; j < count[1] + 2; ++j)
        for (std::size_t i = 2; i < count[0] + 2; ++i)
          {
            Position centre{NAN, NAN, NAN};
            // Between two faces if both are known, and else beyond two.
            for (const int shift : {0, 1, -1})
              for (unsigned int a = 0; a < 2 && !is_usable(centre); ++a)
                {
                  const std::ptrdiff_t stride = a == 0 ? 1 : box.count[0];
                  const Position      *low =
                    &nodes[a][j * box.count[0] + i] + shift * stride;
                  if (low[0] != low[stride])
                    centre = low[0] + (0.5 - shift) * (low[stride] - low[0]);
                }
            result.push_back(faces[0].on_sphere ? unit(centre) : centre);
          }
      return result;
    };
    return centres;
  }

  std::optional<Points>
  centres_from_spacings(const FileSet &files)
  {
    Points centres;
    for (unsigned int a = 0; a < 2; ++a)
      {
        const FileVariable found =
          find_first(files, a == 0 ? "pm" : "pn", Varies::in_a_plane);
        if (!found || found->dimensions.size() != 2)
          return {};
        NetcdfBlock block{{0, 0}, {1, 1}};
        block.count[1 - a]  = found->dimensions[1 - a].length;
        const double factor = factor_to(found, "m-1", files.source);
        double       edge   = NAN;
        for (const double inverse : found.file->read(*found.variable, {block}))
          {
            const double width = 1 / (factor * inverse);
            if (!(width > 0 && std::isfinite(width)))
              return {};
            edge = std::isnan(edge) ? 0 : edge + width;
            centres.axes[a].push_back(edge - width / 2);
          }
        centres.origin = origin_of(found);
      }
    centres.placed_by = "pm, pn";
    centres.follow_axes();
    return centres;
  }

  std::optional<std::pair<Points, Stagger>>
  find_corners(const FileSet &files, const Points &centres)
  {
    for (const Points &corners :
         find_tables(files,
                     "lon_psi:lat_psi x_psi:y_psi glamf:gphif ULONG:ULAT "
                     "geolon_c:geolat_c XG:YG"))
      if (corners.on_sphere == centres.on_sphere)
        if (const auto at = find_offset(centres, corners);
            at && (*at)[0] != 0 && (*at)[1] != 0)
          return {{corners, *at}};
    if (const auto corners = corners_of_vertices(centres))
      return {{*corners, {-1, -1}}};
    return {};
  }
} // namespace Mimetic
