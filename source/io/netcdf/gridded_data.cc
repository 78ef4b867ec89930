#include "gridded_data.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <list>

#include "advection/velocities/stored_velocity.h"
#include "base/collective.h"
#include "data_series.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// Throws where the corners or centers of sub-cells have no data.
    void
    probe_snapshot(const Snapshot &snapshot, const CellComplex &complex)
    {
      std::vector<double> points = sub_cell_nodes(complex.degree);
      for (unsigned int i = 0; i <= complex.degree; ++i)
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
      for (const Snapshot::Component &component : snapshot.components)
        for (const double value : component.grid.values)
          gaps.push_back(std::isnan(value));
      return gaps;
    }

    /// The linear interpolant in time of one steady velocity for each knot.
    class RecordedVelocity : public Velocity
    {
    public:
      RecordedVelocity(const DataSource &source,
                       const DataDomain &domain,
                       const double      end_time,
                       RecordVelocity    make_record)
        : series(source, domain, end_time)
        , end_time(end_time)
        , gaps_are_errors(source.fill_values == GapRule::error)
        , make_record(std::move(make_record))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        if (!is_checked)
          check_records(complex, time);

        const std::size_t knot   = knot_before(time);
        const auto        before = record(knot);
        CellFluxes        first  = before->shape(complex, degree, 0);
        if (has_fixed_shape())
          return first;

        const double weight = weight_of_next(knot, time);
        const auto   after  = weight > 0 ? record(knot + 1) : nullptr;
        CellFluxes second = after ? after->shape(complex, degree, 0) : nullptr;
        const double        factor = series.vanishes_at(time) ? 0 : 1;
        std::vector<double> later(
          Lattice(complex.dim, complex.dim - 1, degree).size);
        // The records stay alive as long as their fluxes.
        return [before, after, first, second, weight, factor, later](
                 const unsigned int cell, double *fluxes) mutable {
          first(cell, fluxes);
          if (second)
            second(cell, later.data());
          for (std::size_t i = 0; i < later.size(); ++i)
            fluxes[i] = factor * ((1 - weight) * fluxes[i] + weight * later[i]);
        };
      }

      bool
      has_fixed_shape() const override
      {
        return series.knots.size() == 1;
      }

    private:
      /// The last knot up to @p time, or the first one.
      std::size_t
      knot_before(const double time) const
      {
        const std::vector<double> &knots = series.knots;
        return std::upper_bound(knots.begin() + 1,
                                knots.end(),
                                time + slack()) -
               knots.begin() - 1;
      }

      double
      weight_of_next(const std::size_t knot, const double time) const
      {
        const std::vector<double> &knots = series.knots;
        if (knot + 1 == knots.size() || time <= knots[knot] + slack())
          return 0;
        return (time - knots[knot]) / (knots[knot + 1] - knots[knot]);
      }

      /// Rounding in a time must not call for a record that the run never uses.
      double
      slack() const
      {
        return 1e-14 * end_time;
      }

      std::shared_ptr<const Velocity>
      record(const std::size_t knot) const
      {
        const auto found =
          std::find_if(records.begin(), records.end(), [&](const auto &entry) {
            return entry.first == knot;
          });
        if (found != records.end())
          records.splice(records.begin(), records, found);
        else
          {
            // The stages of a step may lie on both sides of a knot.
            if (records.size() == 3)
              records.pop_back();
            auto velocity =
              make_record(as_field(series.at(series.knots[knot])));
            if (!has_fixed_shape())
              velocity = stored(velocity);
            records.emplace_front(knot, std::move(velocity));
          }
        return records.front().second;
      }

      /// A gap in a late record should not end a run after days of work.
      void
      check_records(const CellComplex &complex, const double time) const
      {
        const std::size_t first = knot_before(time);
        std::size_t       last  = first;
        if (gaps_are_errors)
          {
            last = std::max(first, knot_before(end_time));
            last += weight_of_next(last, end_time) > 0 ? 1 : 0;
          }
        std::vector<bool> known_gaps;
        for (std::size_t knot = first; knot <= last; ++knot)
          {
            const auto        snapshot = series.at(series.knots[knot]);
            std::vector<bool> gaps     = find_gaps(*snapshot);
            if (gaps != known_gaps)
              probe_snapshot(*snapshot, complex);
            known_gaps = std::move(gaps);
          }
        is_checked = true;
      }

      DataSeries     series;
      double         end_time;
      bool           gaps_are_errors;
      RecordVelocity make_record;

      mutable bool is_checked = false;
      /// The records in use with their knots, the latest used first.
      mutable std::list<std::pair<std::size_t, std::shared_ptr<const Velocity>>>
        records;
    };
  } // namespace

  Field
  field_from_file(const DataSource &source, const DataDomain &domain)
  {
    return as_field(DataSeries(source, domain, 0).at(0));
  }

  std::shared_ptr<const Velocity>
  velocity_from_file(const DataSource     &source,
                     const DataDomain     &domain,
                     const double          end_time,
                     const RecordVelocity &make_record)
  {
    if (source.variables.size() != domain.dim)
      throw everywhere(InputError(
        "A velocity on this mesh needs " + std::to_string(domain.dim) +
        " variables, one for each component, and not " +
        std::to_string(source.variables.size()) + "."));
    return std::make_shared<RecordedVelocity>(source,
                                              domain,
                                              end_time,
                                              make_record);
  }
} // namespace Mimetic
