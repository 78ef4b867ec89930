#include "model_series.h"

#include <numeric>

#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    bool
    is_rectilinear(const ModelGrid &grid)
    {
      for (unsigned int j = 1; j + 1 < grid.ny; ++j)
        for (unsigned int i = 1; i + 1 < grid.nx; ++i)
          if (const auto [x, y] = grid.columns[j * grid.nx + i].centre;
              x != grid.columns[grid.nx + i].centre[0] ||
              y != grid.columns[j * grid.nx + 1].centre[1])
            return false;
      return true;
    }

    using NamePair = std::array<std::string, 2>;
  } // namespace

  ModelSeries::ModelSeries(const ColumnComplex      &complex,
                           std::vector<std::string>  field_names,
                           std::vector<std::string>  field_units,
                           std::optional<Date>       start,
                           std::vector<unsigned int> depositing)
    : complex(complex)
    , grid(complex.grid)
    , names(std::move(field_names))
    , units(std::move(field_units))
    , start(start)
    , depositing(std::move(depositing))
    , has_axes(!grid.globe.on_sphere && is_rectilinear(grid))
    , dimensions(has_axes || grid.globe.on_sphere ? NamePair{"x", "y"} :
                                                    NamePair{"i", "j"})
    , coordinates(grid.globe.on_sphere ? NamePair{"lon", "lat"} :
                                         NamePair{"x", "y"})
    , level_name(grid.globe.has_pressure ? "pressure" : "height")
    , size_name(grid.dim == 2           ? "cell_area" :
                grid.globe.has_pressure ? "cell_mass" :
                                          "cell_volume")
    , gathered(grid, complex.strips, true)
  {
    for (const std::string &name : names)
      if (name == level_name || name == size_name || name == "level" ||
          name == dimensions[0] || name == dimensions[1] ||
          std::any_of(this->depositing.begin(),
                      this->depositing.end(),
                      [&](const unsigned int field) {
                        return name == names[field] + "_deposited";
                      }))
        throw everywhere(InputError(
          "Tracers/Names: " + in_quotes(name) +
          " has another meaning in fields.nc. Choose another name."));
  }

  std::vector<double>
  ModelSeries::gather(
    const std::function<double(unsigned int, unsigned int)> &value) const
  {
    std::vector<double> own;
    own.reserve(complex.n_cells);
    for (unsigned int column = 0; column < complex.strips.own.size(); ++column)
      for (unsigned int k = 0; k < complex.strips.own[column].levels; ++k)
        own.push_back(value(column, k));
    const std::vector<double> all = gathered.gather(own);

    const std::size_t   nx = grid.nx - 2, ny = grid.ny - 2;
    std::vector<double> ordered(all.empty() ? 0 : nx * ny * grid.nz,
                                OpenNetcdf::fill);
    const double *next = all.data();
    for (const unsigned int column : gathered.columns)
      for (unsigned int k = 0; k < grid.columns[column].levels; ++k)
        ordered[((grid.levels_rise ? grid.nz - 1 - k : k) * ny +
                 column / grid.nx - 1) *
                  nx +
                column % grid.nx - 1] = *next++;
    return ordered;
  }

  std::vector<double>
  ModelSeries::of_columns(
    const unsigned int                                       count,
    const std::function<double(unsigned int, unsigned int)> &value) const
  {
    std::vector<double> values;
    for (unsigned int j = 1; j + 1 < grid.ny; ++j)
      for (unsigned int i = 1; i + 1 < grid.nx; ++i)
        for (unsigned int c = 0; c < count; ++c)
          values.push_back(value(j * grid.nx + i, c));
    return values;
  }

  std::vector<int>
  ModelSeries::define_columns(const OpenNetcdf &file) const
  {
    std::vector<int> plane{file.add_dimension(dimensions[1], grid.ny - 2),
                           file.add_dimension(dimensions[0], grid.nx - 2)};
    const int        ends = file.add_dimension("ends", has_axes ? 2 : 4);
    for (unsigned int a = 0; a < 2; ++a)
      {
        std::vector<int> own = has_axes ? std::vector{plane[1 - a]} : plane;
        const bool       on_sphere = grid.globe.on_sphere;
        file.add_variable(
          coordinates[a],
          own,
          {{"standard_name",
            on_sphere ? std::array{"longitude", "latitude"}[a] : ""},
           {"long_name", on_sphere ? "" : coordinates[a]},
           {"units",
            on_sphere ? std::array{"degrees_east", "degrees_north"}[a] : "m"},
           {"bounds", coordinates[a] + "_bounds"}});
        own.push_back(ends);
        file.add_variable(coordinates[a] + "_bounds", own, {});
      }
    file.add_variable(
      "cell_area",
      plane,
      {{"standard_name", "cell_area"},
       {"units", "m2"},
       {"coordinates", has_axes ? "" : coordinates[0] + ' ' + coordinates[1]}});
    return plane;
  }

  void
  ModelSeries::write_columns(const OpenNetcdf &file) const
  {
    file.write("cell_area",
               of_columns(1, [&](const unsigned int column, unsigned int) {
                 return grid.columns[column].kind == ModelColumn::water ?
                          grid.columns[column].area :
                          0;
               }));
    // CF lists the corners counterclockwise.
    const std::array<unsigned int, 4> around =
      complex.face_of(0) == 0 ? std::array{0U, 1U, grid.nx + 1, grid.nx} :
                                std::array{0U, grid.nx, grid.nx + 1, 1U};
    for (unsigned int a = 0; a < 2; ++a)
      {
        const auto centre = [&](const unsigned int column, unsigned int = 0) {
          return grid.columns[column].centre[a];
        };
        std::vector<double> centres, bounds;
        const unsigned int  stride = a == 0 ? 1 : grid.nx;
        for (unsigned int i = 0, column = grid.nx + 1;
             has_axes && i + 2 < (a == 0 ? grid.nx : grid.ny);
             ++i, column += stride)
          {
            centres.push_back(centre(column));
            bounds.insert(bounds.end(),
                          {grid.corners[column][a],
                           grid.corners[column + stride][a]});
          }
        file.write(coordinates[a], has_axes ? centres : of_columns(1, centre));
        file.write(
          coordinates[a] + "_bounds",
          has_axes ?
            bounds :
            of_columns(4, [&](const unsigned int column, const unsigned int c) {
              const double corner = grid.corners[column + around[c]][a];
              return grid.globe.on_sphere && a == 0 ?
                       centre(column) +
                         std::remainder(corner - centre(column), 360) :
                       corner;
            }));
      }
  }

  void
  ModelSeries::create(const RecordFile &records) const
  {
    OpenNetcdf       file(records.path, true);
    std::vector<int> cells{
      file.begin_series("Means of " + names[0] + " on a model's own cells",
                        start)};
    if (grid.dim == 3)
      cells.push_back(file.add_dimension("level", grid.nz));
    for (const int dimension : define_columns(file))
      cells.push_back(dimension);

    const bool        has_pressure = grid.globe.has_pressure;
    const std::string on_plane =
      has_axes ? "" : coordinates[0] + ' ' + coordinates[1];
    if (grid.dim == 3)
      {
        file.add_variable("level",
                          {cells[1]},
                          {{"standard_name", "model_level_number"},
                           {"units", "1"},
                           {"axis", "Z"},
                           {"positive", grid.levels_rise ? "up" : "down"}});
        const std::vector<int> of_levels(
          cells.begin() + (complex.model->has_moving_levels ? 0 : 1),
          cells.end());
        file.add_variable(level_name,
                          of_levels,
                          {{"standard_name",
                            has_pressure ? "air_pressure" :
                                           "height_above_mean_sea_level"},
                           {"units", has_pressure ? "Pa" : "m"},
                           {"positive", has_pressure ? "down" : "up"},
                           {"coordinates", on_plane}},
                          true);
        file.add_variable(size_name,
                          of_levels,
                          {{"long_name",
                            has_pressure ? "mass of the air in the cell" :
                                           "volume of the cell"},
                           {"units", has_pressure ? "kg" : "m3"},
                           {"coordinates", on_plane}},
                          true);
      }
    for (const unsigned int field : depositing)
      file.add_variable(names[field] + "_deposited",
                        {cells[0], cells[cells.size() - 2], cells.back()},
                        {{"long_name",
                          "amount of " + names[field] +
                            " deposited in the column"},
                         {"cell_methods", "time: point area: sum"},
                         {"coordinates", on_plane}},
                        true);
    for (std::size_t field = 0; field < names.size(); ++field)
      {
        Attributes attributes = label_of_field(names[field], units[field]);
        attributes.insert(
          attributes.end(),
          {{"cell_methods", "time: point area: mean"},
           {"cell_measures",
            grid.dim == 3 && !has_pressure ? "volume: cell_volume" :
                                             "area: cell_area"},
           {"coordinates",
            grid.dim == 2 ? on_plane :
                            level_name + (has_axes ? "" : " ") + on_plane}});
        file.add_variable(names[field], cells, attributes, true);
      }
    file.end_definitions();
    write_columns(file);
    std::vector<double> numbers(grid.nz);
    std::iota(numbers.begin(), numbers.end(), 0);
    if (grid.dim == 3)
      file.write("level", numbers);
    file.close();
  }

  void
  ModelSeries::check_grid(const RecordFile &records) const
  {
    const OpenNetcdf file(records.path, false);
    if (file.length(dimensions[0]) != grid.nx - 2 ||
        file.length(dimensions[1]) != grid.ny - 2 ||
        file.length("level") != (grid.dim == 3 ? grid.nz : 0))
      throw InputError("\"" + records.path.string() +
                       "\" has another grid than the run. Move the file away.");
  }

  void
  ModelSeries::append(RecordFile *const           records,
                      const double                time,
                      const ColumnState          &state,
                      const std::vector<Cochain> &deposits) const
  {
    std::optional<OpenNetcdf> file;
    on_first_rank(complex.communicator, [&] {
      if (records->n_records == 0)
        create(*records);
      file.emplace(records->path, false);
    });
    const auto write =
      [&](const std::string &name, const bool has_time, const auto &value) {
        const std::vector<double> values = gather(value);
        on_first_rank(complex.communicator, [&] {
          if (has_time || records->n_records == 0)
            file->write(name,
                        values,
                        has_time ? std::optional(records->n_records) :
                                   std::nullopt);
        });
      };

    const Strips &strips = complex.strips;
    const auto    volume = [&](const unsigned int own, const unsigned int k) {
      return complex.flow.volume(
        strips.block_of(strips.own[own], k))[strips.own[own].lane];
    };
    if (grid.dim == 3)
      {
        std::vector<double> faces;
        write(level_name,
              complex.model->has_moving_levels,
              [&](const unsigned int own, const unsigned int k) {
                if (k == 0)
                  faces = complex.level_faces(own);
                return (faces[k] + faces[k + 1]) / 2;
              });
        write(size_name, complex.model->has_moving_levels, volume);
      }
    for (unsigned int field = 0; field < names.size(); ++field)
      write(names[field],
            true,
            [&](const unsigned int own, const unsigned int k) {
              const Strips::OwnColumn &column = strips.own[own];
              // Under the ground there is no air.
              if (grid.globe.has_pressure &&
                  volume(own, k) <
                    1.1 * ModelFlow::film * grid.columns[column.column].area)
                return OpenNetcdf::fill;
              return state.mass_of_cell(field, column, k) /
                     (state.is_ratio(field) ? state.mass_of_cell(0, column, k) :
                                              volume(own, k));
            });
    for (const unsigned int field : depositing)
      {
        const auto first = [&](const unsigned int own) {
          return deposits[field].begin() +
                 std::size_t(complex.first_cells[own]) * complex.basis.size;
        };
        // The top level has all columns.
        const std::vector<double> cells =
          gather([&](const unsigned int own, const unsigned int k) {
            return k > 0 ? 0 : std::accumulate(first(own), first(own + 1), 0.);
          });
        on_first_rank(complex.communicator, [&] {
          const std::size_t size = cells.size() / grid.nz;
          const auto        top =
            grid.levels_rise ? cells.end() - size : cells.begin();
          file->write(names[field] + "_deposited",
                      {top, top + size},
                      records->n_records);
        });
      }
    on_first_rank(complex.communicator,
                  [&] { records->end_record(*file, time); });
  }
} // namespace Mimetic
