#include "gridded_data.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <list>
#include <map>

#include "advection/velocities/stored_velocity.h"
#include "base/ranks.h"
#include "flux_map.h"
#include "forms/cell_geometry.h"
#include "land.h"
#include "velocity_names.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Throws where the corners of sub-cells have no data, or else their
     * centers. The fluxes may miss these, and need them after a refinement.
     */
    void
    probe_snapshot(const Snapshot    &snapshot,
                   const CellComplex &complex,
                   const bool         with_centers)
    {
      std::vector<double> points = sub_cell_nodes(complex.degree);
      for (unsigned int i = 0; with_centers && i <= complex.degree; ++i)
        points.push_back((points[i] + points[i + 1]) / 2);
      collectively(complex.communicator, [&] {
        CellGeometry geometry(complex, tensor_grid(complex.dim, points), false);
        Position     values{};
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            geometry.reinit(cell);
            for (const Position &point : geometry.points)
              snapshot.evaluate(point, values.data());
          }
      });
    }

    std::vector<bool>
    find_gaps(const Snapshot &snapshot)
    {
      std::vector<bool> gaps;
      for (std::size_t c = 0; c < snapshot.series->variables.size(); ++c)
        for (const double value : snapshot.values(c).values)
          gaps.push_back(std::isnan(value));
      return gaps;
    }

    /// The maps that the records of one velocity share, on the latest mesh.
    class FluxMaps
    {
    public:
      /// Builds the map unless it is there. Collective.
      std::shared_ptr<const FluxMap>
      get(const Snapshot    &snapshot,
          const CellComplex &complex,
          const unsigned int degree)
      {
        if (identity != complex.identity)
          by_degree.clear();
        identity                            = complex.identity;
        std::shared_ptr<const FluxMap> &map = by_degree[degree];
        if (!map)
          map = std::make_shared<FluxMap>(snapshot, complex, degree);
        return map;
      }

    private:
      unsigned long long                                     identity = 0;
      std::map<unsigned int, std::shared_ptr<const FluxMap>> by_degree;
    };

    /// The steady velocity of one snapshot. It keeps no fluxes.
    class SnapshotVelocity : public Velocity
    {
    public:
      /// Without @p maps, each call of shape() starts from the geometry.
      SnapshotVelocity(std::shared_ptr<const Snapshot> snapshot,
                       std::shared_ptr<FluxMaps>       maps)
        : snapshot(std::move(snapshot))
        , maps(std::move(maps))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            double /*time*/) const override
      {
        DataSeries &series = *snapshot->series;
        series.cover(complex);
        CellFluxes fluxes = interpolated(complex, degree);
        if (!series.domain.coast)
          return fluxes;
        if (over_ranks(MPI_MAX,
                       series.has_new_gaps ? 1 : 0,
                       complex.communicator) > 0)
          series.source.voice.warn(
            series.variables[0].origin +
            " has gaps near the mesh that its first record has not. The coast "
            "stays where it was, and the velocity in them is zero.");
        return closed_at(*series.domain.coast,
                         complex,
                         degree,
                         std::move(fluxes));
      }

      bool
      has_fixed_shape() const override
      {
        return true;
      }

    private:
      CellFluxes
      interpolated(const CellComplex &complex, const unsigned int degree) const
      {
        if (!maps)
          return [size = Lattice(complex.dim, complex.dim - 1, degree).size,
                  all  = FluxMap::apply_once(*snapshot, complex, degree)](
                   const std::size_t cell, double *fluxes) {
            std::copy_n(&all[cell * size], size, fluxes);
          };
        const auto          map = maps->get(*snapshot, complex, degree);
        std::vector<double> values;
        collectively(complex.communicator,
                     [&] { values = map->gather(*snapshot); });
        return [map, values = std::move(values)](const unsigned int cell,
                                                 double            *fluxes) {
          map->apply(cell, values.data(), fluxes);
        };
      }

      std::shared_ptr<const Snapshot> snapshot;
      std::shared_ptr<FluxMaps>       maps;
    };

    /// The linear interpolant in time of one steady velocity for each knot.
    class RecordedVelocity : public Velocity
    {
    public:
      RecordedVelocity(std::shared_ptr<DataSeries> data,
                       const double                end_time,
                       RecordFilter                filter)
        : series(std::move(data))
        , clock(series->clock)
        , end_time(end_time)
        , filter(std::move(filter))
        , maps(clock.knots.size() > 1 ? std::make_shared<FluxMaps>() : nullptr)
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        // It is called in every stage, so here a copy of the fluxes pays.
        std::vector<std::pair<double, CellFluxes>> parts;
        for (const auto &[knot, weight] : weighted_knots(complex, time))
          parts.emplace_back(
            weight, record(knot).with_fluxes->shape(complex, degree, 0));

        std::vector<double> part(
          Lattice(complex.dim, complex.dim - 1, degree).size);
        return [parts, part](const unsigned int cell, double *fluxes) mutable {
          std::fill_n(fluxes, part.size(), 0.);
          for (const auto &[weight, of_cell] : parts)
            {
              of_cell(cell, part.data());
              for (std::size_t i = 0; i < part.size(); ++i)
                fluxes[i] += weight * part[i];
            }
        };
      }

      std::vector<WeightedShape>
      steady_shapes(const CellComplex &complex,
                    const double       time) const override
      {
        std::vector<WeightedShape> shapes;
        for (const auto &[knot, weight] : weighted_knots(complex, time))
          shapes.push_back({record(knot).velocity, weight});
        return shapes;
      }

      std::vector<double>
      record_times() const override
      {
        return clock.knots;
      }

      bool
      has_fixed_shape() const override
      {
        return clock.knots.size() == 1;
      }

    private:
      struct Record
      {
        std::size_t                     knot;
        std::shared_ptr<const Velocity> velocity;
        /// The same, but it keeps its fluxes once it is asked for them.
        std::shared_ptr<const Velocity> with_fluxes;
      };

      /// The one or two knots around @p time, with their weights. Collective.
      std::vector<std::pair<std::size_t, double>>
      weighted_knots(const CellComplex &complex, const double time) const
      {
        if (!is_checked)
          check_records(complex, time);
        return clock.weighted_knots(time);
      }

      const Record &
      record(const std::size_t knot) const
      {
        const auto found =
          std::find_if(records.begin(),
                       records.end(),
                       [&](const Record &entry) { return entry.knot == knot; });
        if (found != records.end())
          records.splice(records.begin(), records, found);
        else
          {
            // The stages of a step may lie on both sides of two knots.
            if (records.size() == 4)
              records.pop_back();
            const auto velocity = velocity_at(knot);
            records.push_front({knot, velocity, stored(velocity)});
          }
        return records.front();
      }

      /// Reads the velocity of a @p knot, unless a caller still holds it.
      std::shared_ptr<const Velocity>
      velocity_at(const std::size_t knot) const
      {
        for (auto entry = handed_out.begin(); entry != handed_out.end();)
          entry = entry->second.expired() ? handed_out.erase(entry) :
                                            std::next(entry);
        if (const auto found = handed_out.find(knot); found != handed_out.end())
          return found->second.lock();

        std::shared_ptr<const Velocity> velocity =
          std::make_shared<SnapshotVelocity>(
            std::make_shared<const Snapshot>(series, clock.knots[knot]), maps);
        if (filter)
          velocity = filter(velocity);
        if (!maps)
          velocity = stored(velocity);
        handed_out[knot] = velocity;
        return velocity;
      }

      /// A gap in a late record should not end a run after days of work.
      void
      check_records(const CellComplex &complex, const double time) const
      {
        const std::size_t first = clock.knot_before(time);
        std::size_t       last  = first;
        if (series->source.fill_values == GapRule::error ||
            series->source.fill_values == GapRule::automatic)
          {
            last = std::max(first, clock.knot_before(end_time));
            last += clock.weight_of_next(last, end_time) > 0 ? 1 : 0;
          }
        series->cover(complex);
        const auto anywhere = [&](const bool condition) {
          return over_ranks(MPI_MAX, condition ? 1 : 0, complex.communicator) >
                 0;
        };
        // A climatology has the same records in each period.
        if (series->source.outside_time_span == GapRule::repeat)
          last =
            std::min(last, clock.knot_before(time + series->source.period) + 1);
        std::vector<bool> known_gaps;
        for (std::size_t knot = first; knot <= last; ++knot)
          {
            const auto snapshot =
              std::make_shared<const Snapshot>(series, clock.knots[knot]);
            std::vector<bool> gaps;
            collectively(complex.communicator,
                         [&] { gaps = find_gaps(*snapshot); });
            if (knot > first && !anywhere(gaps != known_gaps))
              continue;
            const bool has_gaps =
              anywhere(std::find(gaps.begin(), gaps.end(), true) != gaps.end());
            probe_snapshot(*snapshot, complex, has_gaps);
            // The sub-faces may need values that lie between the probes.
            if (has_gaps && maps)
              SnapshotVelocity(snapshot, maps)
                .shape(complex, complex.degree, 0);
            known_gaps = std::move(gaps);
          }
        check_open_land(complex);
        is_checked = true;
      }

      void
      check_open_land(const CellComplex &complex) const
      {
        const DataSource      &source    = series->source;
        const GriddedVariable &variable  = series->variables[0];
        const bool             is_masked = variable.has_ocean_mask();
        if (source.fill_values == GapRule::automatic && !series->domain.coast &&
            Land(series).touches(complex))
          throw everywhere(InputError(
            variable.origin +
            " has land on the mesh, and that cannot be cut from a generator's "
            "mesh. Choose another Mesh/Type, or set " +
            source.mention("Fill values") + " to nearest or zero."));
        if ((source.fill_values == GapRule::zero ||
             (source.fill_values == GapRule::error && is_masked)) &&
            Land(series).touches(complex))
          source.voice.warn(variable.origin + " has fill values" +
                            (is_masked ? " or " + variable.land_marks : "") +
                            " on the mesh. If that is land, its coast is not "
                            "closed, and mass enters and crosses it. Set " +
                            source.mention("Fill values") + " to land.");
      }

      std::shared_ptr<DataSeries> series;
      const DataClock            &clock;
      double                      end_time;
      RecordFilter                filter;
      /// None for a single record, whose fluxes take less room than its map.
      std::shared_ptr<FluxMaps> maps;

      mutable bool is_checked = false;
      /// The records in use, the latest used first.
      mutable std::list<Record> records;
      /// By their knots. Callers know a record by its address.
      mutable std::map<std::size_t, std::weak_ptr<const Velocity>> handed_out;
    };
  } // namespace

  std::shared_ptr<DataSeries>
  velocity_series(DataSource        source,
                  const DataDomain &domain,
                  const double      end_time)
  {
    if (source.variables.empty())
      source.variables = find_velocity_names(FileSet(source, domain, false));
    const std::size_t n = source.variables.size();
    if (n != domain.dim && !(domain.globe.is_layer && n == 2))
      throw everywhere(InputError(
        "A velocity on this mesh needs " + std::to_string(domain.dim) +
        " variables, one for each component, and not " + std::to_string(n) +
        "."));
    return std::make_shared<DataSeries>(std::move(source),
                                        domain,
                                        end_time,
                                        true);
  }

  std::shared_ptr<const Velocity>
  velocity_from_file(const DataSource    &source,
                     const DataDomain    &domain,
                     const double         end_time,
                     const RecordFilter  &filter,
                     std::optional<Date> *start)
  {
    const auto series = velocity_series(source, domain, end_time);
    if (start != nullptr)
      *start = series->clock.start;
    return std::make_shared<RecordedVelocity>(series, end_time, filter);
  }

  std::function<bool(const CellPoints &)>
  land_from_file(const DataSource &source, const DataDomain &domain)
  {
    const auto series =
      velocity_series(source, domain, source.resumed_at.value_or(0));
    bool is_there = true;
    if (source.fill_values == GapRule::automatic)
      collectively(domain.communicator,
                   [&] { is_there = may_have_land(*series); });
    if (!is_there)
      return {};
    return [land = std::make_shared<Land>(series)](const CellPoints &cell) {
      return land->touches(cell);
    };
  }
} // namespace Mimetic
