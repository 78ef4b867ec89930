#include "netcdf_series.h"

#include <mimetic/base/exceptions.h>

namespace Mimetic
{
  namespace
  {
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
      const std::string measure    = measure_name(grid);
      Attributes        attributes = label_of_field(name, units);
      attributes.insert(
        attributes.end(),
        {{"cell_methods",
          methods + (grid.globe.on_sphere ? "area: mean" : "mean")},
         {"cell_measures",
          has_metres(grid) ? measure + ": cell_" + measure : ""}});
      return attributes;
    }

    /// Defines the coordinates, and returns their dimensions from time to x.
    std::vector<int>
    define_axes(const OpenNetcdf &file, const NetcdfSeries::Layout &layout)
    {
      const RegularGrid &grid = layout.grid;
      std::vector<int>   dimensions{
        file.begin_series("Means of " + layout.names[0] + " on a regular grid",
                          layout.start)};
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

  void
  NetcdfSeries::reopen(const RecordFile &records)
  {
    const RegularGrid &grid = layout.grid;
    const OpenNetcdf   file(records.path, false);
    for (unsigned int a = 0; a < grid.dim; ++a)
      if (file.length(axis_name(grid, a)) != grid.size[a])
        throw InputError("\"" + records.path.string() +
                         "\" has another grid than the run now gives. Restore "
                         "Output/Grid size, or move the file away.");
    volumes = file.read("cell_" + measure_name(grid), n_entries(grid.size));
  }

  void
  NetcdfSeries::create(const RecordFile          &records,
                       const std::vector<double> &sums)
  {
    const RegularGrid &grid = layout.grid;
    volumes.resize(n_entries(grid.size));
    for (std::size_t cell = 0; cell < volumes.size(); ++cell)
      volumes[cell] = sums[cell * (1 + layout.names.size())];

    OpenNetcdf             file(records.path, true);
    const std::vector<int> dimensions = define_axes(file, layout);
    const Attributes       of_sizes{
      {"long_name", measure_name(grid) + " of the mesh in the cell"},
      {"standard_name", has_metres(grid) && grid.dim == 2 ? "cell_area" : ""},
      {"units", has_metres(grid) ? "m" + std::to_string(grid.dim) : "1"}};
    file.add_variable("cell_" + measure_name(grid),
                      {dimensions.begin() + 1, dimensions.end()},
                      of_sizes);
    for (std::size_t k = 0; k < layout.names.size(); ++k)
      file.add_variable(layout.names[k],
                        dimensions,
                        field_attributes(grid,
                                         layout.names[k],
                                         layout.units[k]),
                        true);
    std::vector<int> of_columns = dimensions;
    if (grid.dim == 3)
      of_columns.erase(of_columns.begin() + 1);
    for (const unsigned int field : layout.depositing)
      file.add_variable(layout.names[field] + "_deposited",
                        of_columns,
                        {{"long_name",
                          "amount of " + layout.names[field] +
                            " deposited in the " +
                            (grid.dim == 3 ? "column" : "cell")}},
                        true);
    file.end_definitions();

    for (unsigned int a = 0; a < grid.dim; ++a)
      {
        std::vector<double> centers, bounds;
        for (unsigned int i = 0; i < grid.size[a]; ++i)
          {
            centers.push_back((grid.edge(a, i) + grid.edge(a, i + 1)) / 2);
            bounds.insert(bounds.end(), {grid.edge(a, i), grid.edge(a, i + 1)});
          }
        file.write(axis_name(grid, a), centers);
        file.write(axis_name(grid, a) + "_bounds", bounds);
      }
    file.write("cell_" + measure_name(grid), volumes);
    file.close();
  }

  void
  NetcdfSeries::append(RecordFile                &records,
                       const double               time,
                       std::vector<double>        sums,
                       const std::vector<double> &deposits)
  {
    if (volumes.empty())
      create(records, sums);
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

    OpenNetcdf          file(records.path, false);
    std::vector<double> means(volumes.size());
    for (std::size_t c = 1; c < width; ++c)
      {
        for (std::size_t cell = 0; cell < means.size(); ++cell)
          means[cell] = volumes[cell] > 0 ?
                          sums[cell * width + c] / volumes[cell] :
                          OpenNetcdf::fill;
        file.write(layout.names[c - 1], means, records.n_records);
      }
    const std::size_t n = layout.depositing.size(),
                      n_columns =
                        volumes.size() / (grid.dim == 3 ? grid.size[2] : 1);
    for (std::size_t k = 0; k < n; ++k)
      {
        std::vector<double> amounts(n_columns, OpenNetcdf::fill);
        for (std::size_t cell = 0; cell < volumes.size(); ++cell)
          if (const double amount = deposits[cell * (1 + n) + 1 + k];
              volumes[cell] > 0 || amount != 0)
            {
              double &sum = amounts[cell % n_columns];
              sum         = sum == OpenNetcdf::fill ? amount : sum + amount;
            }
        file.write(layout.names[layout.depositing[k]] + "_deposited",
                   amounts,
                   records.n_records);
      }
    records.end_record(file, time);
  }
} // namespace Mimetic
