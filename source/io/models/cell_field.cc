#include "cell_field.h"

#include <algorithm>
#include <list>

#include "advection/columns/column_complex.h"
#include "advection/columns/partition.h"
#include "base/collective.h"
#include "base/field_structure.h"
#include "basis/tensor_grid.h"
#include "io/netcdf/field_units.h"
#include "io/netcdf/levels.h"
#include "io/netcdf/recorded_field.h"

namespace Mimetic
{
  namespace
  {
    /// The records of a variable that has one mean for each of a model's cells.
    class CellRecords
    {
    public:
      CellRecords(ModelCells cells, FileSet &files)
        : cells(std::move(cells))
        , source(files.source)
        , array(files.take_records(0), this->cells.layout, source, {})
      {}

      /// Whether it is on the cells of the files, or on those of the run.
      bool
      fits()
      {
        const ModelLayout &layout = cells.layout;
        const IndexBox    &frame  = layout.frame;
        if (!array.slicing.dimensions[0] || !array.slicing.dimensions[1])
          return false;
        if (!array.fits_columns() || lies_elsewhere(array))
          {
            array.corner = {frame.first[0] + 1, frame.first[1] + 1};
            if (array.size !=
                  IndexPair{frame.count[0] - 2, frame.count[1] - 2} ||
                lies_elsewhere(array))
              return false;
          }
        if (layout.levels.dim == 3 || source.level.empty())
          return (array.depth == 1 || !layout.levels.dimension.empty()) &&
                 array.match_levels(is_own_output());
        pick_level();
        return true;
      }

      /// Sets the clock and the units, and says what they are.
      void
      start(const DataDomain &domain, const double end_time)
      {
        clock                 = DataClock({&array}, source, end_time);
        array.clock           = &clock;
        array.takes_fill_rule = true;
        array.scale           = source.scale.value_or(1);
        const std::string units =
          convert_field(array, {"m", "m", "m"}, false, source, domain);
        if (array.extent != Extent::none &&
            array.levels.size() != cells.layout.n_levels())
          array.reject(
            "is in " + in_quotes(array.list.units) +
            ", and has no levels that say where that amount is. Give it the "
            "model's levels, or give the factor to a density in " +
            source.mention("Scale") + ".");
        source.voice.say("Data:     " + array.origin + ", " + units +
                         "\n          on the model's own cells\n          " +
                         clock.describe(array.list));
      }

      double
      mean(const std::size_t    knot,
           const ColumnComplex &complex,
           const CellPart      &part)
      {
        const ModelGrid &grid      = cells.model->grid;
        const auto [column, level] = complex.place_of(part.cell);
        const IndexBox box         = cells.layout.in_files(complex.box).grown();
        const std::vector<double> &values = record(knot, box);
        const auto                 value_in =
          [&, k = array.levels.size() > 1 ? level : 0](const unsigned int own) {
            return values[k * box.size() +
                          (own / grid.nx + 1 - complex.box.first[1]) *
                            box.count[0] +
                          own % grid.nx + 1 - complex.box.first[0]];
          };
        double value = value_in(column);
        // What flows in is what the files have behind the boundary.
        if (part.face && *part.face < 4)
          if (const unsigned int behind =
                column_behind(grid, column, complex.face_of(*part.face));
              cells.wet.has(behind, level) && !std::isnan(value_in(behind)))
            value = value_in(behind);
        if (!std::isnan(value))
          return array.extent == Extent::none ?
                   value :
                   value *
                     (array.extent == Extent::layer ?
                        grid.columns[column].area :
                        1) /
                     present_size(complex, part.cell);
        // The model has no value in a cell that is dry.
        if (!part.may_lack_data && cells.wet.has(column, level) &&
            !cells.wet.may_dry[column] && !grid.globe.has_pressure)
          array.reject_gap(clock.knots[knot],
                           mention_cell(grid.columns[column].centre,
                                        cells.layout.levels,
                                        level));
        return 0;
      }

      const ModelCells cells;
      const DataSource source;
      ModelArray       array;
      DataClock        clock;

    private:
      /// A run's output numbers its levels, and has their heights apart.
      bool
      is_own_output() const
      {
        const NetcdfFile &file = *array.list.first_file;
        return file.find("cell_volume") != nullptr ||
               file.find("cell_mass") != nullptr;
      }

      void
      pick_level()
      {
        const auto d = array.slicing.dimensions[2];
        with_origin(array.origin, [&] {
          choose_levels(*array.list.first_file,
                        *array.list.first_variable,
                        d ? std::vector<std::size_t>{*d} :
                            std::vector<std::size_t>(),
                        source,
                        array.slicing.start);
        });
        array.levels = {d ? array.slicing.start[*d] : 0};
      }

      static double
      present_size(const ColumnComplex &complex, const unsigned int cell)
      {
        const std::vector<unsigned int> &firsts = complex.first_cells;
        const std::size_t                own =
          std::upper_bound(firsts.begin(), firsts.end(), cell) -
          firsts.begin() - 1;
        const Strips::OwnColumn &column = complex.strips.own[own];
        return complex.flow.volume(
          complex.strips.block_of(column, cell - firsts[own]))[column.lane];
      }

      const std::vector<double> &
      record(const std::size_t knot, const IndexBox &box)
      {
        if (!(box == latest_box))
          kept.clear();
        latest_box = box;
        for (const auto &[number, values] : kept)
          if (number == knot)
            return values;

        const double time = clock.knots[knot],
                     factor =
                       clock.timetables[0].factors[clock.entry_at(0, time)];
        std::vector<double> values = array.at_time(time, box);
        for (double &value : values)
          value = factor == 0 ? 0 : factor * value;
        // The stages of a step may lie on both sides of a knot.
        if (kept.size() == 3)
          kept.pop_front();
        return kept.emplace_back(knot, std::move(values)).second;
      }

      IndexBox                                               latest_box;
      std::list<std::pair<std::size_t, std::vector<double>>> kept;
    };

    Field
    sum_of_cell_records(const std::shared_ptr<CellRecords> &records,
                        const KnotWeights                  &parts)
    {
      const auto structure = std::make_shared<FieldStructure>();
      structure->origin    = records->array.origin;
      structure->means     = [records, parts](const CellComplex &complex,
                                          const CellPart    &part,
                                          double            *means) {
        double sum = 0;
        for (const auto &[knot, weight] : parts)
          if (weight != 0)
            sum += weight *
                   records->mean(knot,
                                 static_cast<const ColumnComplex &>(complex),
                                 part);
        std::fill_n(means,
                    n_entries(cube_extents(complex.dim - (part.face ? 1 : 0),
                                           complex.degree + 1)),
                    sum);
      };
      return {1,
              false,
              [records](const Position *, std::size_t, double, double *) {
                records->array.reject(
                  "has one mean for each of the model's cells, and no "
                  "values at points. Use it for a density or a tracer.");
              },
              structure};
    }
  } // namespace

  Field
  read_cell_field(const ModelCells &cells,
                  const DataSource &source,
                  const DataDomain &domain,
                  const double      end_time)
  {
    if (source.files.empty() || source.variables.size() != 1)
      return {};
    FileSet                      files(source, domain, false);
    std::shared_ptr<CellRecords> records;
    collectively(domain.communicator, [&] {
      records = std::make_shared<CellRecords>(cells, files);
      if (records->fits())
        records->start(domain, end_time);
      else
        records.reset();
    });
    if (!records)
      return {};
    source.report_times(records->clock.extent,
                        records->clock.leading_date(source));
    return field_of_records(records->clock,
                            records->array,
                            end_time,
                            [records](const KnotWeights &parts) {
                              return sum_of_cell_records(records, parts);
                            });
  }
} // namespace Mimetic
