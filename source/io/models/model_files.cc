#include "model_files.h"

#include <algorithm>

#include "base/collective.h"

#include "cell_field.h"
#include "columns.h"
#include "components.h"
#include "flux_reader.h"
#include "model_diffusivity.h"
#include "model_summary.h"
#include "open_ends.h"

namespace Mimetic
{
  namespace
  {
    /// The flow of a model. Its parts refer to each other, and none
    /// communicates.
    struct ModelParts
    {
      ModelParts(FileSet            &files,
                 ModelComponents     components,
                 const ModelRequest &request,
                 ModelGrid          &grid)
        : layout(files,
                 components.found,
                 components.are_transports,
                 components.lists[0].records[0].part == 0 ?
                   components.lists[0].records[0].index :
                   0,
                 LevelChoice(files, components.found[0], request.dim),
                 request.crop)
        , shapes(std::in_place,
                 files,
                 layout,
                 request.radius,
                 request.crop ? std::optional(middle_of_crop(*request.crop)) :
                                std::nullopt)
        , store(files, layout, std::move(components.lists))
        , metrics(store, *shapes)
        , levels(find_levels(components.are_transports))
        , units(start_flow(components.are_transports, request.end_time))
        , wet(store, *shapes, metrics, levels.get())
        , faces(store,
                metrics,
                wet,
                levels.get(),
                lay_out(grid, components.are_transports),
                components.are_transports)
      {
        grid.dim         = layout.levels.dim;
        grid.nz          = layout.n_levels();
        grid.levels_rise = grid.dim == 3 && layout.levels.rise;
        grid.is_lon_lat =
          shapes->on_sphere && layout.staggering.centres.has_axes();
        grid.globe = {shapes->on_sphere,
                      grid.dim == 3,
                      shapes->on_sphere ? request.radius : 0,
                      shapes->middle_longitude,
                      grid.dim == 3 && levels->have_pressure};
        shapes.reset();
      }

      std::unique_ptr<ModelLevels>
      find_levels(const bool are_transports)
      {
        if (are_transports && layout.levels.dimension.empty())
          store.flow[0]->reject(
            "is a transport without levels, which says nothing of the "
            "speed. Name a velocity in \"Problem/Velocity variables\".");
        return layout.levels.dim == 3 || are_transports ?
                 ModelLevels::find(store, metrics) :
                 nullptr;
      }

      /// Sets the clock and the scales. Returns the units in words.
      std::string
      start_flow(const bool are_transports, const double end_time)
      {
        store.start_clock(end_time, levels && levels->move);
        std::vector<std::string> words;
        for (const ArrayPointer &component : store.flow)
          {
            const std::size_t n = component->list.parts.size();
            words.push_back(
              component->origin +
              (n > 1 ? ", and " + std::to_string(n - 1) + " more files" : "") +
              ", " +
              convert_component(*component,
                                store.files,
                                are_transports,
                                levels && levels->have_pressure));
          }
        return join(words, "\n          ");
      }

      FaceDirections
      lay_out(ModelGrid &grid, const bool are_transports)
      {
        lay_out_columns(layout, *shapes, metrics, wet, grid);
        std::vector<bool> is_water;
        is_water.reserve(grid.columns.size());
        for (const ModelColumn &column : grid.columns)
          is_water.push_back(column.kind == ModelColumn::water);
        return {store, *shapes, is_water, are_transports};
      }

      std::string
      describe() const
      {
        const std::string indent = "\n          ";
        return "Data:     " + units +
               (layout.staggering.centres.has_axes() ? "" :
                faces.directions.are_along_grid()    ? "; along the grid" :
                                                       "; east and north") +
               indent + describe_grid(store) + indent + metrics.words +
               (wet.sources.empty() ?
                  "; no land" :
                std::count(wet.is_outside.begin(), wet.is_outside.end(), true) >
                    0 ?
                  "; open toward fill values" :
                  "; land from " + join(wet.sources, ", ")) +
               (layout.levels.dim == 3 ?
                  indent + std::to_string(layout.n_levels()) + " levels " +
                    levels->words :
                  "") +
               indent + store.clock.describe(store.flow[0]->list);
      }

      const ModelLayout layout;
      /// Only while the files are opened.
      std::optional<CellShapes>          shapes;
      ModelStore                         store;
      const Metrics                      metrics;
      const std::unique_ptr<ModelLevels> levels;
      const std::string                  units;
      WetCells                           wet;
      FluxReader                         faces;
    };

    /// To the readers of units and times, a model is in metres and seconds.
    DataDomain
    domain_in_metres(const unsigned int dim, MPI_Comm communicator)
    {
      return {dim, {true, dim == 3, earth_radius}, {}, communicator};
    }

    class OpenModel : public ModelFiles,
                      public std::enable_shared_from_this<OpenModel>
    {
    public:
      explicit OpenModel(const ModelRequest &request)
        : files(request.velocity,
                domain_in_metres(2, request.communicator),
                true)
      {
        collectively(request.communicator, [&] {
          parts = std::make_unique<ModelParts>(
            files, ModelComponents(files, request.dim), request, grid);
          has_centred_velocities =
            parts->layout.staggering.kind == Staggering::a_grid;
          follows_terrain = grid.dim == 3 && parts->levels->follow_terrain;
          set_knots(request.end_time);
          if (grid.dim == 3)
            find_open_ends(*parts->levels, *this);
        });
        const DataClock &clock = parts->store.clock;
        start                  = clock.start;
        files.source.voice.say(parts->describe());
        files.source.report_times(clock.extent,
                                  clock.leading_date(files.source));
        if (request.diffusivity)
          open_diffusivity(*request.diffusivity, request.end_time);
      }

      Volumes
      volumes(const std::size_t knot, const ColumnBox &box) override
      {
        const IndexBox    wide = parts->layout.in_files(box).grown();
        const std::size_t n    = std::size_t(box.count[0]) * box.count[1];
        Volumes           result{std::vector<double>(n * grid.nz),
                       std::vector<double>(n)};
        // A mean belongs to the middle of its interval.
        const std::size_t first =
          holds && knot > 0 && parts->levels->move ? knot - 1 : knot;
        const double weight = first < knot ? 0.5 : 1;
        for (std::size_t m = first; m <= knot; ++m)
          {
            const Layers &layers =
              parts->levels->layers(knots[m], wide, parts->wet);
            for (std::size_t k = 0, to = 0; k < grid.nz; ++k)
              for (std::size_t j = 0; j < box.count[1]; ++j)
                {
                  const std::size_t  from = (j + 1) * wide.count[0] + 1;
                  const ModelColumn *row =
                    &grid.columns[(box.first[1] + j) * grid.nx + box.first[0]];
                  for (std::size_t i = 0; i < box.count[0]; ++i, ++to)
                    {
                      result.of_cells[to] +=
                        weight * row[i].area *
                        layers.thicknesses[k * wide.size() + from + i];
                      if (k == 0)
                        result.tops[to] += weight * layers.tops[from + i];
                    }
                }
          }
        return result;
      }

      std::vector<double>
      fluxes(const std::size_t  knot,
             const ColumnBox   &box,
             const unsigned int direction) override
      {
        const DataClock &clock = parts->store.clock;
        const double     time  = knots[knot];
        if (time < clock.nonzero_from || time > clock.nonzero_to ||
            clock.timetables[direction]
                .factors[clock.entry_at(direction, time)] == 0)
          return std::vector<double>(std::size_t(box.count[0] + 1 - direction) *
                                     (box.count[1] + direction) * grid.nz);
        return parts->faces.read(time, parts->layout.in_files(box), direction);
      }

      std::vector<double>
      diffusivities(const double time, const ColumnBox &box) override
      {
        return mixing->read(time, parts->layout.in_files(box));
      }

      Field
      field_on_cells(const DataSource &source,
                     const double      end_time) const override
      {
        return read_cell_field({shared_from_this(), parts->layout, parts->wet},
                               source,
                               domain_in_metres(grid.dim,
                                                files.domain.communicator),
                               end_time);
      }

    private:
      void
      set_knots(const double end_time)
      {
        const DataClock &clock = parts->store.clock;
        knots                  = clock.knots;
        holds                  = clock.holds;
        has_moving_levels      = grid.dim == 3 && parts->levels->move;
        // A flow that is zero outside its records falls off within a moment.
        const double moment =
          1e-7 * std::max({end_time, clock.nonzero_from, 1.});
        if (clock.nonzero_from > 0)
          knots.insert(knots.end(),
                       {clock.nonzero_from - moment, clock.nonzero_from});
        if (clock.nonzero_to < end_time)
          knots.insert(knots.end(),
                       {clock.nonzero_to, clock.nonzero_to + moment});
        std::sort(knots.begin(), knots.end());
        knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
      }

      void
      open_diffusivity(DataSource source, const double end_time)
      {
        if (grid.dim == 2)
          throw everywhere(
            InputError("\"Problem/Diffusivity file\" gives a vertical "
                       "diffusivity, and this run "
                       "has no levels. Clear it, or run in three dimensions."));
        if (!source.default_start)
          source.default_start = parts->store.clock.leading_date(files.source);
        mixing_files = std::make_unique<FileSet>(source,
                                                 files.domain,
                                                 source.variables.empty());
        collectively(files.domain.communicator, [&] {
          mixing = std::make_unique<ModelDiffusivity>(*mixing_files,
                                                      parts->layout,
                                                      *parts->levels,
                                                      parts->metrics,
                                                      parts->wet,
                                                      end_time);
        });
        has_diffusivity = true;
        if (mixing->clock.knots.size() > 1)
          diffusivity_knots = mixing->clock.knots;
        source.voice.say(mixing->words);
        source.report_times(mixing->clock.extent,
                            mixing->clock.leading_date(source));
      }

      FileSet                           files;
      std::unique_ptr<ModelParts>       parts;
      std::unique_ptr<FileSet>          mixing_files;
      std::unique_ptr<ModelDiffusivity> mixing;
    };
  } // namespace

  std::shared_ptr<ModelFiles>
  open_model(const ModelRequest &request)
  {
    return std::make_shared<OpenModel>(request);
  }
} // namespace Mimetic
