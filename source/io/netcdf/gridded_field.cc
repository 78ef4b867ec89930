#include <list>

#include "base/field_structure.h"
#include "gridded_data.h"
#include "snapshot.h"

namespace Mimetic
{
  namespace
  {
    /// The linear interpolant in time of the snapshots at the knots.
    class RecordedField
    {
    public:
      explicit RecordedField(std::shared_ptr<DataSeries> series)
        : series(std::move(series))
        , n_components(Snapshot(this->series, 0).n_components())
      {}

      void
      evaluate(const Position   *points,
               const std::size_t n_points,
               const double      time,
               double           *values)
      {
        std::fill_n(values, n_points * n_components, 0.);
        for (const auto &[knot, weight] : series->clock.weighted_knots(time))
          for (std::size_t i = 0; i < n_points && weight != 0; ++i)
            {
              Position part{};
              snapshot_at(knot).evaluate(points[i], part.data());
              for (unsigned int c = 0; c < n_components; ++c)
                values[i * n_components + c] += weight * part[c];
            }
      }

      const std::shared_ptr<DataSeries> series;
      const unsigned int                n_components;

    private:
      const Snapshot &
      snapshot_at(const std::size_t knot)
      {
        for (const auto &[number, snapshot] : snapshots)
          if (number == knot)
            return snapshot;
        // The stages of a step may lie on both sides of two knots.
        if (snapshots.size() == 4)
          snapshots.pop_front();
        return snapshots
          .emplace_back(knot, Snapshot(series, series->clock.knots[knot]))
          .second;
      }

      std::list<std::pair<std::size_t, Snapshot>> snapshots;
    };
  } // namespace

  Field
  field_from_file(const DataSource  &source,
                  const DataDomain  &domain,
                  const double       end_time,
                  const CellComplex *complex)
  {
    const auto field = std::make_shared<RecordedField>(
      std::make_shared<DataSeries>(source, domain, end_time, false));
    if (complex != nullptr)
      field->series->cover(*complex);
    const bool varies = end_time > 0 && field->series->clock.knots.size() > 1;
    FieldStructure structure;
    if (varies)
      structure.record_times = field->series->clock.knots;
    return {field->n_components,
            varies,
            [field, varies](const Position   *points,
                            const std::size_t n,
                            const double      time,
                            double           *values) {
              field->evaluate(points, n, varies ? time : 0, values);
            },
            std::make_shared<FieldStructure>(structure)};
  }
} // namespace Mimetic
