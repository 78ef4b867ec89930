#include "netcdf_series.h"

#include <mimetic/base/exceptions.h>
#include <mimetic/base/version.h>

#include <netcdf.h>

#include <fstream>

#include "io/netcdf/units.h"
#include "output_file.h"

namespace Mimetic
{
  namespace
  {
    using Attributes = std::vector<std::pair<std::string, std::string>>;

    /// A file for the length of one change. Every failure names it.
    class OpenNetcdf
    {
    public:
      OpenNetcdf(const std::filesystem::path &path, const bool is_new)
        : path(absolute(path).lexically_normal())
      {
        check(is_new ? nc_create(this->path.c_str(), NC_64BIT_OFFSET, &id) :
                       nc_open(this->path.c_str(), NC_WRITE, &id));
        check(nc_set_fill(id, NC_NOFILL, nullptr));
      }

      OpenNetcdf(const OpenNetcdf &) = delete;

      ~OpenNetcdf()
      {
        if (id >= 0)
          nc_abort(id);
      }

      void
      close()
      {
        check(nc_close(std::exchange(id, -1)));
      }

      void
      check(const int status) const
      {
        if (status != NC_NOERR)
          throw RunError("Cannot write \"" + path.string() +
                         "\": " + nc_strerror(status) + ".");
      }

      int
      add_dimension(const std::string &name, const std::size_t size) const
      {
        int dimension = 0;
        check(nc_def_dim(id, name.c_str(), size, &dimension));
        return dimension;
      }

      void
      describe(const int variable, const Attributes &attributes) const
      {
        for (const auto &[name, text] : attributes)
          if (!text.empty())
            check(nc_put_att_text(
              id, variable, name.c_str(), text.size(), text.c_str()));
      }

      int
      add_variable(const std::string      &name,
                   const std::vector<int> &dimensions,
                   const Attributes       &attributes) const
      {
        int variable = 0;
        check(nc_def_var(id,
                         name.c_str(),
                         NC_DOUBLE,
                         int(dimensions.size()),
                         dimensions.data(),
                         &variable));
        describe(variable, attributes);
        return variable;
      }

      int
      find(const std::string &name) const
      {
        int variable = 0;
        check(nc_inq_varid(id, name.c_str(), &variable));
        return variable;
      }

      /// The length of a dimension, or zero if there is none.
      std::size_t
      length(const std::string &name) const
      {
        int         dimension = 0;
        std::size_t result    = 0;
        if (nc_inq_dimid(id, name.c_str(), &dimension) == NC_NOERR)
          check(nc_inq_dimlen(id, dimension, &result));
        return result;
      }

      std::vector<double>
      read(const std::string &name, const std::size_t size) const
      {
        std::vector<double> values(size);
        if (size > 0)
          check(nc_get_var_double(id, find(name), values.data()));
        return values;
      }

      const std::filesystem::path path;
      int                         id = -1;
    };

    std::string
    axis_name(const RegularGrid &grid, const unsigned int a)
    {
      return (grid.globe.on_sphere ? std::array{"lon", "lat", "height"} :
                                     std::array{"x", "y", "z"})[a];
    }

    std::string
    measure_name(const RegularGrid &grid)
    {
      return std::array{"length", "area", "volume"}[grid.dim - 1];
    }

    /// CF's axes X, Y and Z are those of a globe, and a box is in the user's
    /// unit.
    Attributes
    axis_attributes(const RegularGrid &grid, const unsigned int a)
    {
      const std::string name = axis_name(grid, a);
      if (!grid.globe.on_sphere)
        return {{"long_name", name},
                {"units", "1"},
                {"bounds", name + "_bounds"}};
      return {{"standard_name",
               std::array{"longitude", "latitude", "height"}[a]},
              {"units", std::array{"degrees_east", "degrees_north", "m"}[a]},
              {"axis", std::string(1, "XYZ"[a])},
              {"positive", a == 2 ? "up" : ""},
              {"bounds", name + "_bounds"}};
    }

    Attributes
    time_attributes(const std::optional<Date> &start)
    {
      // CF has no time without a date.
      const Date date = start.value_or(Date{0, Calendar::standard});
      return {{"standard_name", "time"},
              {"units", "seconds since " + format_date(date)},
              {"axis", "T"},
              {"comment",
               start ? "" : "The run has no date; 1970 stands for t = 0."},
              {"calendar", calendar_name(date.calendar)}};
    }

    /// CF has only sizes in metres.
    bool
    has_metres(const RegularGrid &grid)
    {
      return grid.globe.radius > 1;
    }

    Attributes
    field_attributes(const RegularGrid &grid,
                     const std::string &name,
                     const std::string &units)
    {
      std::string methods = "time: point ";
      for (unsigned int a = grid.dim; a-- > (grid.globe.on_sphere ? 2 : 0);)
        methods += axis_name(grid, a) + ": ";
      const std::string measure = measure_name(grid);
      // Units that CF does not know, such as PSU, are a part of the label.
      const bool is_known = units == "1" || is_unit(units);
      return {{"long_name", is_known ? name : name + " (" + units + ")"},
              {"units", is_known ? units : ""},
              {"cell_methods",
               methods + (grid.globe.on_sphere ? "area: mean" : "mean")},
              {"cell_measures",
               has_metres(grid) ? measure + ": cell_" + measure : ""}};
    }

    /// Defines the coordinates, and returns their dimensions from time to x.
    std::vector<int>
    define_axes(const OpenNetcdf &file, const NetcdfSeries::Layout &layout)
    {
      const auto &[grid, names, units, start] = layout;
      std::vector<int> dimensions{file.add_dimension("time", NC_UNLIMITED)};
      file.add_variable("time", dimensions, time_attributes(start));
      const int ends = file.add_dimension("ends", 2);
      for (unsigned int a = grid.dim; a-- > 0;)
        {
          dimensions.push_back(
            file.add_dimension(axis_name(grid, a), grid.size[a]));
          file.add_variable(axis_name(grid, a),
                            {dimensions.back()},
                            axis_attributes(grid, a));
          file.add_variable(axis_name(grid, a) + "_bounds",
                            {dimensions.back(), ends},
                            {});
        }
      return dimensions;
    }

    /// The cell with a volume that is the fewest indices away from @p cell.
    std::size_t
    nearest_covered(const std::vector<double> &volumes,
                    const std::size_t          cell,
                    const Extents             &size)
    {
      const Extents at = coordinates_of(cell, size);
      for (unsigned int reach = 1;; ++reach)
        for (unsigned int i = 0; i < n_entries(cube_extents(3, 2 * reach + 1));
             ++i)
          {
            Extents other = coordinates_of(i, cube_extents(3, 2 * reach + 1));
            for (unsigned int a = 0; a < 3; ++a)
              other[a] = std::min(std::max(at[a] + other[a], reach) - reach,
                                  size[a] - 1);
            if (volumes[index_of(other, size)] > 0)
              return index_of(other, size);
          }
    }
  } // namespace

  NetcdfSeries::NetcdfSeries(std::filesystem::path       file,
                             Layout                      wanted,
                             const std::optional<double> limit)
    : path(std::move(file))
    , layout(std::move(wanted))
  {
    if (limit && exists(path))
      keep_until(*limit);
  }

  void
  NetcdfSeries::keep_until(const double limit)
  {
    const RegularGrid &grid = layout.grid;
    OpenNetcdf         file(path, false);
    for (unsigned int a = 0; a < grid.dim; ++a)
      if (file.length(axis_name(grid, a)) != grid.size[a])
        throw InputError("\"" + path.string() +
                         "\" has another grid than the run now gives. Restore "
                         "Output/Grid size, or move the file away.");
    volumes = file.read("cell_" + measure_name(grid), n_entries(grid.size));
    for (const double time : file.read("time", file.length("time")))
      if (std::abs(time) <= limit &&
          !(last_time && std::abs(time) <= std::abs(*last_time)))
        {
          last_time = time;
          ++n_records;
        }
      else
        break;
    file.close();

    // The library cannot drop records. Their count follows the magic number.
    std::fstream bytes(path, std::ios::in | std::ios::out | std::ios::binary);
    bytes.seekp(4);
    for (int shift = 24; shift >= 0; shift -= 8)
      bytes.put(char(n_records >> shift & 255));
    if (!bytes.flush())
      check_written(path, std::make_error_code(std::errc::io_error));
  }

  void
  NetcdfSeries::create(const std::vector<double> &sums)
  {
    const RegularGrid &grid = layout.grid;
    volumes.resize(n_entries(grid.size));
    for (std::size_t cell = 0; cell < volumes.size(); ++cell)
      volumes[cell] = sums[cell * (1 + layout.names.size())];

    OpenNetcdf file(path, true);
    file.describe(NC_GLOBAL,
                  {{"Conventions", "CF-1.8"},
                   {"title",
                    "Means of " + layout.names[0] + " on a regular grid"},
                   {"source", "mimetic-advection " MIMETIC_VERSION},
                   {"history", "mimetic-advection parameters.prm"}});
    const std::vector<int> dimensions = define_axes(file, layout);
    const Attributes       of_sizes{
      {"long_name", measure_name(grid) + " of the mesh in the cell"},
      {"standard_name", has_metres(grid) && grid.dim == 2 ? "cell_area" : ""},
      {"units", has_metres(grid) ? "m" + std::to_string(grid.dim) : "1"}};
    const int of_cells =
      file.add_variable("cell_" + measure_name(grid),
                        {dimensions.begin() + 1, dimensions.end()},
                        of_sizes);
    for (std::size_t k = 0; k < layout.names.size(); ++k)
      {
        const int variable = file.add_variable(
          layout.names[k],
          dimensions,
          field_attributes(grid, layout.names[k], layout.units[k]));
        const double fill = NC_FILL_DOUBLE;
        file.check(nc_put_att_double(
          file.id, variable, "_FillValue", NC_DOUBLE, 1, &fill));
      }
    file.check(nc_enddef(file.id));

    for (unsigned int a = 0; a < grid.dim; ++a)
      {
        std::vector<double> centers, bounds;
        for (unsigned int i = 0; i < grid.size[a]; ++i)
          {
            centers.push_back((grid.edge(a, i) + grid.edge(a, i + 1)) / 2);
            bounds.insert(bounds.end(), {grid.edge(a, i), grid.edge(a, i + 1)});
          }
        file.check(nc_put_var_double(file.id,
                                     file.find(axis_name(grid, a)),
                                     centers.data()));
        file.check(nc_put_var_double(file.id,
                                     file.find(axis_name(grid, a) + "_bounds"),
                                     bounds.data()));
      }
    file.check(nc_put_var_double(file.id, of_cells, volumes.data()));
    file.close();
  }

  void
  NetcdfSeries::append(const double time, std::vector<double> sums)
  {
    if (volumes.empty())
      create(sums);
    const RegularGrid &grid  = layout.grid;
    const std::size_t  width = 1 + layout.names.size();
    // Refinement can move a curved boundary into cells that had no volume.
    for (std::size_t cell = 0; cell < volumes.size(); ++cell)
      if (!(volumes[cell] > 0) && sums[cell * width] != 0)
        for (std::size_t c     = 1,
                         other = nearest_covered(volumes, cell, grid.size);
             c < width;
             ++c)
          sums[other * width + c] += sums[cell * width + c];

    std::vector<std::size_t> start(grid.dim + 1), count{1};
    start[0] = n_records;
    count.insert(count.end(), grid.size.rend() - grid.dim, grid.size.rend());
    OpenNetcdf          file(path, false);
    std::vector<double> means(volumes.size());
    for (std::size_t c = 1; c < width; ++c)
      {
        for (std::size_t cell = 0; cell < means.size(); ++cell)
          means[cell] = volumes[cell] > 0 ?
                          sums[cell * width + c] / volumes[cell] :
                          NC_FILL_DOUBLE;
        file.check(nc_put_vara_double(file.id,
                                      file.find(layout.names[c - 1]),
                                      start.data(),
                                      count.data(),
                                      means.data()));
      }
    file.check(
      nc_put_var1_double(file.id, file.find("time"), start.data(), &time));
    file.close();
    ++n_records;
    last_time = time;
  }
} // namespace Mimetic
