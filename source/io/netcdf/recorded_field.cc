#include "recorded_field.h"

#include "base/field_structure.h"
#include "field_units.h"

namespace Mimetic
{
  Field
  field_of_records(const DataClock                                 &clock,
                   const RecordedVariable                          &variable,
                   const double                                     end_time,
                   const std::function<Field(const KnotWeights &)> &sum_of)
  {
    const auto weights = [&clock, &variable, sum_of](const double time) {
      KnotWeights parts = clock.weighted_knots(time);
      if (clock.timetables[0].records.size() == clock.knots.size())
        for (auto &[knot, weight] : parts)
          weight *=
            calendar_factor(variable, clock.timetables[0].records[knot]);
      return parts;
    };
    Field first = sum_of(weights(0));
    if (end_time <= 0 || clock.knots.size() == 1)
      return first;

    FieldStructure structure;
    structure.record_times     = clock.knots;
    structure.weighted_records = weights;
    structure.record           = [sum_of](const std::size_t knot) {
      return sum_of({{knot, 1}});
    };
    return {first.n_components,
            true,
            [sum_of, weights](const Position   *points,
                              const std::size_t n,
                              const double      time,
                              double           *values) {
              sum_of(weights(time)).evaluate(points, n, time, values);
            },
            std::make_shared<FieldStructure>(structure)};
  }
} // namespace Mimetic
