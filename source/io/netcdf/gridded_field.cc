#include <list>

#include "base/collective.h"
#include "base/field_structure.h"
#include "gridded_data.h"
#include "recorded_field.h"
#include "regridding.h"
#include "velocity_names.h"

namespace Mimetic
{
  namespace
  {
    /// A field as a weighted sum of its snapshots at the knots.
    class RecordedField
    {
    public:
      RecordedField(std::shared_ptr<DataSeries> data, const double end_time)
        : series(std::move(data))
        , n_components(Snapshot(series, 0).n_components())
      {
        if (series->source.kind != FieldKind::point_values)
          regridding.emplace(*series,
                             end_time > 0 && series->clock.knots.size() > 1);
      }

      void
      evaluate(const KnotWeights &parts,
               const Position    *points,
               const std::size_t  n_points,
               double            *values)
      {
        std::fill_n(values, n_points * n_components, 0.);
        for (const auto &[knot, weight] : parts)
          for (std::size_t i = 0; i < n_points && weight != 0; ++i)
            {
              Position part{};
              if (regridding)
                part[0] = regridding->value(snapshot_at(knot), points[i]);
              else
                snapshot_at(knot).evaluate(points[i], part.data());
              for (unsigned int c = 0; c < n_components; ++c)
                values[i * n_components + c] += weight * part[c];
            }
      }

      void
      write_means(const KnotWeights &parts,
                  const CellComplex &complex,
                  const CellPart    &part,
                  double            *means)
      {
        of_knot.resize(n_entries(
          cube_extents(complex.dim - (part.face ? 1 : 0), complex.degree + 1)));
        std::fill_n(means, of_knot.size(), 0.);
        for (const auto &[knot, weight] : parts)
          if (weight != 0 && regridding)
            {
              regridding->write_means(snapshot_at(knot),
                                      complex,
                                      part,
                                      of_knot.data());
              for (std::size_t i = 0; i < of_knot.size(); ++i)
                means[i] += weight * of_knot[i];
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

      std::optional<Regridding>                   regridding;
      std::list<std::pair<std::size_t, Snapshot>> snapshots;
      std::vector<double>                         of_knot;
    };

    /// The steady field that is a sum of some snapshots.
    Field
    sum_of_knots(const std::shared_ptr<RecordedField> &field,
                 const KnotWeights                    &parts)
    {
      const auto structure = std::make_shared<FieldStructure>();
      structure->origin    = field->series->variables[0].origin;
      if (field->series->source.kind != FieldKind::point_values)
        structure->means = [field, parts](const CellComplex &complex,
                                          const CellPart    &part,
                                          double            *means) {
          field->write_means(parts, complex, part, means);
        };
      return {field->n_components,
              false,
              [field, parts](const Position   *points,
                             const std::size_t n,
                             double,
                             double *values) {
                field->evaluate(parts, points, n, values);
              },
              structure};
    }

    Field
    field_of_series(const std::shared_ptr<DataSeries> &series,
                    const double                       end_time)
    {
      std::shared_ptr<RecordedField> field;
      collectively(series->domain.communicator, [&] {
        field = std::make_shared<RecordedField>(series, end_time);
      });
      return field_of_records(series->clock,
                              series->variables[0],
                              end_time,
                              [field](const KnotWeights &parts) {
                                return sum_of_knots(field, parts);
                              });
    }
  } // namespace

  Field
  field_from_file(const DataSource  &source,
                  const DataDomain  &domain,
                  const double       end_time,
                  const CellComplex *complex)
  {
    const auto series =
      std::make_shared<DataSeries>(source, domain, end_time, false);
    Field field = field_of_series(series, end_time);
    if (complex != nullptr)
      series->cover(*complex);
    return field;
  }

  Field
  velocity_field_from_file(const DataSource &source,
                           const DataDomain &domain,
                           const double      end_time)
  {
    return field_of_series(velocity_series(source, domain, end_time), end_time);
  }
} // namespace Mimetic
