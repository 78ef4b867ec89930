#include "geolocation.h"

#include <algorithm>

#include "base/text.h"
#include "map_projection.h"
#include "mesh/positions.h"
#include "units.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    /// A larger grid is searched in bands of this many nodes, and then cut.
    constexpr std::size_t band_size = 250'000;

    /// Longitudes or latitudes, whose last two dimensions are horizontal.
    struct AngleTable
    {
      const NetcdfVariable::Dimension &
      dimension(const unsigned int a) const
      {
        return variable->dimensions[variable->dimensions.size() - 1 - a];
      }

      /// The place of the dimension with this @p name before the last two.
      std::optional<std::size_t>
      leading_dimension(const std::string &name) const
      {
        for (std::size_t d = 0; d + 2 < variable->dimensions.size(); ++d)
          if (variable->dimensions[d].name == name)
            return d;
        return {};
      }

      std::vector<double>
      read(const IndexPair first, const IndexPair count) const
      {
        NetcdfBlock block{
          std::vector<std::size_t>(variable->dimensions.size(), 0),
          std::vector<std::size_t>(variable->dimensions.size(), 1)};
        if (time_dimension)
          {
            block.start[*time_dimension] = records[0];
            block.count[*time_dimension] = records[1];
          }
        std::copy(first.begin(), first.end(), block.start.rbegin());
        std::copy(count.begin(), count.end(), block.count.rbegin());
        std::vector<double> angles = file->read(*variable, {block});
        if (are_radians(units_of(*variable)))
          for (double &angle : angles)
            angle /= radians_per_degree;
        return angles;
      }

      const NetcdfFile     *file;
      const NetcdfVariable *variable;
      /// If it has one, the first record to read along it and their number.
      std::optional<std::size_t> time_dimension = {};
      IndexPair                  records        = {0, 1};
    };

    bool
    holds_angles(const NetcdfVariable &candidate, const bool is_latitude)
    {
      const std::string units = name_key(units_of(candidate)),
                        name  = name_key(candidate.short_name());
      const std::string word  = is_latitude ? "latitude" : "longitude",
                        brief = word.substr(0, 3),
                        side  = is_latitude ? "north" : "east";
      for (const std::string degrees : {"degrees", "degree"})
        if (units == degrees + side || units == degrees + side[0])
          return true;
      return candidate.text("standard_name").rfind(word, 0) == 0 ||
             ((units.empty() || are_degrees(units)) &&
              (name == word || name == "nav" + brief || name == "geo" + brief ||
               name_key(candidate.text("long_name")) == word ||
               (name.rfind(brief, 0) == 0 && name.size() <= 6)));
    }

    /// The dimension of a @p variable with this @p name. With @p centred, it is
    /// the name of its centred_dimension() that counts.
    std::optional<std::size_t>
    dimension_named(const NetcdfVariable &variable,
                    const std::string    &name,
                    const bool            centred)
    {
      for (std::size_t d = 0; d < variable.dimensions.size(); ++d)
        if ((centred ? centred_dimension(variable.dimensions[d].name).first :
                       variable.dimensions[d].name) == name)
          return d;
      return {};
    }

    /// The table that the variable names, or else the only one that fits it.
    std::optional<AngleTable>
    find_angles(const NetcdfFiles    &files,
                const NetcdfVariable &variable,
                const bool            is_latitude,
                const bool            centred)
    {
      const std::vector<std::string> named =
        split(variable.text("coordinates"), ' ');
      for (const auto &file : files)
        {
          std::vector<AngleTable> found;
          for (const NetcdfVariable &candidate : file->variables)
            {
              const AngleTable table{file.get(), &candidate};
              const auto       fits = [&](const unsigned int a) {
                const auto d =
                  dimension_named(variable, table.dimension(a).name, centred);
                const std::size_t n = table.dimension(a).length;
                return d && n > 1 &&
                       (n == variable.dimensions[*d].length ||
                        (centred && n == variable.dimensions[*d].length + 1));
              };
              if (&candidate == &variable || candidate.dimensions.size() < 2 ||
                  !holds_angles(candidate, is_latitude) || !fits(0) ||
                  !fits(1) ||
                  table.dimension(0).name == table.dimension(1).name)
                continue;
              if (std::count(named.begin(), named.end(), candidate.name) > 0)
                return table;
              found.push_back(table);
            }
          if (found.size() == 1)
            return found[0];
        }
      return {};
    }

    /// The nodes moved by half a spacing along axis @p a, of length @p n.
    NodeReader
    shifted(const NodeReader &read, const unsigned int a, const std::size_t n)
    {
      return [=](const IndexPair first, const IndexPair count) {
        IndexPair start = first, size = count;
        start[a] = std::min(first[a], n - 2);
        size[a]  = std::min(first[a] + count[a] + 1, n) - start[a];
        const std::vector<Position> centres = read(start, size);
        std::vector<Position>       nodes;
        nodes.reserve(count[0] * count[1]);
        for (std::size_t k = 0; k < count[0] * count[1]; ++k)
          {
            // A subset may have one more than lie between its centres.
            IndexPair         at{k % count[0], k / count[0]};
            const std::size_t wanted = first[a] + at[a] - start[a];
            at[a]                    = std::min(wanted, size[a] - 2);
            const Position *before   = &centres[at[1] * size[0] + at[0]];
            nodes.push_back(
              unit(*before + (wanted - at[a] + 0.5) *
                               (before[a == 0 ? 1 : size[0]] - *before)));
          }
        return nodes;
      };
    }

    NodeReader
    from_tables(const NetcdfFiles    &files,
                const NetcdfVariable &variable,
                const bool            centred,
                const std::string    &time_name,
                const std::size_t     record,
                Placement            &result)
    {
      auto lon = find_angles(files, variable, false, centred),
           lat = find_angles(files, variable, true, centred);
      if (!lon || !lat || lon->dimension(0).name != lat->dimension(0).name ||
          lon->dimension(1).name != lat->dimension(1).name)
        return {};
      for (AngleTable *table : {&*lon, &*lat})
        if (table->file == files[0].get())
          {
            table->time_dimension = table->leading_dimension(time_name);
            table->records        = {record, 1};
          }
      // Beside a map, the tables may count from either meridian.
      const NetcdfVariable *mapping =
        find_grid_mapping(*files[0], variable, lon->variable->name);
      const double meridian = prime_meridian(mapping);
      if (meridian != 0 &&
          mapping->text("grid_mapping_name") != "latitude_longitude")
        return {};
      NodeReader read =
        [lon = *lon, lat = *lat, meridian](const IndexPair first,
                                           const IndexPair count) {
          const std::vector<double> east  = lon.read(first, count),
                                    north = lat.read(first, count);
          std::vector<Position> nodes(east.size());
          for (std::size_t k = 0; k < nodes.size(); ++k)
            nodes[k] =
              on_unit_sphere(east[k] + meridian,
                             std::abs(north[k]) <= 90.001 ? north[k] : NAN);
          return nodes;
        };
      // Packing has left nothing of these tables in some files.
      const std::vector<Position> row =
        read({0, lon->dimension(1).length / 2}, {lon->dimension(0).length, 1});
      if (std::adjacent_find(row.begin(), row.end(), std::not_equal_to<>()) ==
          row.end())
        return {};

      result.file = lon->file;
      if (lat->file == lon->file && !centred)
        result.tables = {lon->variable, lat->variable};
      result.placed_by = lon->variable->name + ", " + lat->variable->name;
      for (unsigned int a = 0; a < 2; ++a)
        {
          result.dimensions[a] =
            dimension_named(variable, lon->dimension(a).name, centred)
              .value_or(0);
          if (centred &&
              centred_dimension(variable.dimensions[result.dimensions[a]].name)
                .second)
            read = shifted(read, a, lon->dimension(a).length);
        }
      return read;
    }

    NodeReader
    from_mapping(const NetcdfFile            &file,
                 const NetcdfVariable        &variable,
                 const std::vector<AxisRole> &roles,
                 Placement                   &result)
    {
      const NetcdfVariable              *mapping = nullptr;
      std::array<std::vector<double>, 2> axes;
      std::string                        units;
      for (unsigned int a = 0; a < 2; ++a)
        {
          const std::size_t d =
            std::find(roles.begin(), roles.end(), AxisRole(a)) - roles.begin();
          const NetcdfVariable *coordinates =
            d < roles.size() ?
              find_coordinates(file, variable, variable.dimensions[d].name) :
              nullptr;
          if (a == 0 && coordinates != nullptr)
            mapping =
              find_grid_mapping(file, variable, coordinates->short_name());
          if (mapping == nullptr || coordinates == nullptr ||
              mapping->text("grid_mapping_name") == "latitude_longitude")
            return {};
          result.dimensions[a] = d;
          axes[a]              = file.read_vector(*coordinates);
          if (a == 0)
            units = units_of(*coordinates);
          else if (const auto factor =
                     conversion_factor(units_of(*coordinates), units))
            for (double &point : axes[a])
              point *= *factor;
        }
      result.placed_by = mapping->text("grid_mapping_name");
      return [axes, map = inverse_of_mapping(*mapping, units)](
               const IndexPair first, const IndexPair count) {
        std::vector<Position> nodes(count[0] * count[1]);
        for (std::size_t k = 0; k < nodes.size(); ++k)
          nodes[k] = map(axes[0][first[0] + k % count[0]],
                         axes[1][first[1] + k / count[0]]);
        return nodes;
      };
    }

    /// The first indices and the counts of the nodes within reach of the mesh.
    std::pair<IndexPair, IndexPair>
    part_around_mesh(const NodeReader &read,
                     const IndexPair   size,
                     const DataDomain &domain)
    {
      if (size[0] * size[1] <= band_size || domain.reach > 2)
        return {{}, size};
      IndexPair  low  = size, high{}, nearest{};
      const auto take = [&](const IndexPair at) {
        for (unsigned int a = 0; a < 2; ++a)
          {
            low[a]  = std::min(low[a], std::max<std::size_t>(at[a], 3) - 3);
            high[a] = std::max(high[a], std::min(at[a] + 4, size[a]));
          }
      };
      const double least_cosine   = std::cos(domain.reach);
      double       largest_cosine = -1;
      for (std::size_t j = 0, n_rows = 1 + band_size / size[0]; j < size[1];
           j += n_rows)
        {
          const std::vector<Position> band =
            read({0, j}, {size[0], std::min(n_rows, size[1] - j)});
          for (std::size_t k = 0; k < band.size(); ++k)
            {
              const double cosine = dot(band[k], domain.middle);
              if (cosine > largest_cosine)
                std::tie(largest_cosine, nearest) =
                  std::pair(cosine, IndexPair{k % size[0], j + k / size[0]});
              if (cosine >= least_cosine)
                take({k % size[0], j + k / size[0]});
            }
        }
      take(nearest);
      return {low, {high[0] - low[0], high[1] - low[1]}};
    }

    /// The same nodes with the two axes exchanged.
    NodeReader
    transposed(const NodeReader &read)
    {
      return [read](const IndexPair first, const IndexPair count) {
        const std::vector<Position> columns =
          read({first[1], first[0]}, {count[1], count[0]});
        std::vector<Position> nodes(columns.size());
        for (std::size_t k = 0; k < nodes.size(); ++k)
          nodes[k] = columns[k % count[0] * count[1] + k / count[0]];
        return nodes;
      };
    }
  } // namespace

  std::pair<std::string, bool>
  centred_dimension(const std::string &dimension)
  {
    for (const std::string axis : {"xi_", "eta_"})
      for (const std::string kind : {"u", "v", "psi"})
        if (dimension == axis + kind)
          return {axis + "rho", kind != (axis == "xi_" ? "v" : "u")};
    return {dimension, false};
  }

  bool
  has_curvilinear_coordinates(const NetcdfFiles    &files,
                              const NetcdfVariable &variable)
  {
    return find_angles(files, variable, false, false) ||
           find_angles(files, variable, false, true);
  }

  std::vector<std::vector<double>>
  grid_marks(const std::shared_ptr<const NetcdfFile> &file,
             const NetcdfVariable                    &variable,
             const std::optional<std::size_t>         time_dimension)
  {
    std::vector<std::vector<double>> marks;
    for (const bool is_latitude : {false, true})
      {
        auto table = find_angles({file}, variable, is_latitude, false);
        if (!table)
          table = find_angles({file}, variable, is_latitude, true);
        if (!table)
          return {};
        if (time_dimension)
          table->time_dimension =
            table->leading_dimension(variable.dimensions[*time_dimension].name);
        if (const auto d = table->time_dimension)
          table->records[1] = table->variable->dimensions[*d].length;
        if (!is_latitude)
          marks.resize(table->records[1]);
        for (const IndexPair at :
             {IndexPair{},
              {table->dimension(0).length / 2, table->dimension(1).length / 2}})
          {
            const std::vector<double> angles = table->read(at, {1, 1});
            for (std::size_t i = 0; i < marks.size() && !angles.empty(); ++i)
              marks[i].push_back(angles[std::min(i, angles.size() - 1)]);
          }
      }
    return marks;
  }

  std::optional<Placement>
  find_placement(const NetcdfFiles           &files,
                 const NetcdfVariable        &variable,
                 const std::vector<AxisRole> &roles,
                 const std::size_t            record)
  {
    std::string time_name;
    for (std::size_t d = 0; d < roles.size(); ++d)
      if (roles[d] == AxisRole::time)
        time_name = variable.dimensions[d].name;
    Placement  result;
    NodeReader read =
      from_tables(files, variable, false, time_name, record, result);
    if (!read)
      read = from_tables(files, variable, true, time_name, record, result);
    if (!read)
      read = from_mapping(*files[0], variable, roles, result);
    if (!read)
      return {};
    if (roles[result.dimensions[0]] == AxisRole::y ||
        roles[result.dimensions[1]] == AxisRole::x)
      {
        std::swap(result.dimensions[0], result.dimensions[1]);
        read = transposed(read);
      }
    result.read = read;
    return result;
  }

  std::optional<Geolocation>
  geolocate(const NetcdfFiles           &files,
            const NetcdfVariable        &variable,
            const std::vector<AxisRole> &roles,
            const DataDomain            &domain,
            const std::size_t            record)
  {
    const auto placement = find_placement(files, variable, roles, record);
    if (!placement)
      return {};
    Geolocation       result{*placement};
    const NodeReader &read = placement->read;

    const auto &x = variable.dimensions[result.dimensions[0]],
               &y = variable.dimensions[result.dimensions[1]];
    const auto [first, count] =
      part_around_mesh(read, {x.length, y.length}, domain);
    std::vector<Position> nodes = read(first, count);
    if (std::min(x.length, y.length) < 2 ||
        std::none_of(nodes.begin(), nodes.end(), is_usable))
      throw VariableFault(
        "has no two rows of two points with a longitude and a latitude in " +
        in_quotes(result.placed_by) + ".");

    const NetcdfVariable *along = find_coordinates(*files[0], variable, x.name);
    const bool is_reversed = along != nullptr && along->values.size() > 1 &&
                             along->values.back() < along->values.front();
    result.offsets = first;
    result.grid    = std::make_shared<CurvilinearGrid>(std::move(nodes),
                                                    count[0],
                                                    is_reversed);
    return result;
  }
} // namespace Mimetic
