#include "data_signs.h"

#include <algorithm>
#include <cmath>

#include "advection/products/boundary_data.h"
#include "forms/range.h"

namespace Mimetic
{
  namespace
  {
    /// This rank's least sub-cell mean of a @p source in the step, or zero.
    double
    least_source_mean(const CellBatches &cells, const Source &source)
    {
      const std::size_t n = cells.cell_size;
      std::vector<Simd> sum(n), pieces(n), volumes(n);
      Simd              least{};
      for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
        {
          std::fill(sum.begin(), sum.end(), Simd{});
          for (const auto &[shape, weight] : source.mean.parts)
            for (std::size_t i = 0; i < n; ++i)
              sum[i] +=
                weight * (source.on_sub_cells ? shape->sub_cell_means :
                                                shape->moments)[batch * n + i];
          if (!source.on_sub_cells)
            {
              cells.points.to_integrals(sum.data(), pieces.data());
              cells.points.gather(*cells.sub_cell_volumes,
                                  batch,
                                  volumes.data());
              for (std::size_t i = 0; i < n; ++i)
                sum[i] = volumes[i] != 0 ? pieces[i] / volumes[i] : Simd{};
            }
          for (const Simd mean : sum)
            least = smaller(least, mean);
        }
      return -largest_lane(-least);
    }
  } // namespace

  DataRanges
  data_ranges(const Coefficients &step, const unsigned int field)
  {
    DataRanges ranges;
    include(ranges.inflow, step.boundary_of(field).entered_values);
    const Source &source = step.source_of(field);
    include(ranges.source, source.mean.range(&SourceShape::means));
    // Terms of both signs may have a sum that is not negative.
    if (source.mean.parts.size() > 1 && goes_below_zero(ranges.source, 0))
      ranges.source = {least_source_mean(step.cells, source),
                       largest_value(ranges.source)};
    return ranges;
  }

  std::vector<DataRanges>
  foreseen_data_ranges(Coefficients &step, const Problem &problem)
  {
    std::vector<DataRanges> all(step.n_fields());
    if (!(problem.end_time > 0) || problem.velocity_of_state ||
        !for_any_field(problem, [](const Problem &field) {
          return field.source || has_inflow(field);
        }))
      return all;

    // Data in records are read for each instant, but the flow's only once.
    const unsigned int n = for_any_field(problem, has_unsteady_data) ? 16 : 1;
    step.flow.begin_step(0, 0, problem.reverse_at == 0. ? -1 : 1);
    for (unsigned int i = 0; i < n; ++i)
      {
        // The offsets are in step with no period, and the last is near the end.
        const double offset = 0.999 - std::fmod((n - 1 - i) * 0.618034, 0.99);
        step.sample_data(problem.end_time * (i + offset) / n,
                         1e-6 * problem.end_time);
        for (unsigned int field = 0; field < all.size(); ++field)
          {
            const DataRanges now = data_ranges(step, field);
            include(all[field].inflow, now.inflow);
            include(all[field].source, now.source);
          }
      }
    std::vector<Range *> ranges;
    for (DataRanges &of_field : all)
      ranges.insert(ranges.end(), {&of_field.inflow, &of_field.source});
    make_global(ranges, step.cells.complex.communicator);
    return all;
  }

  bool
  goes_below_zero(const Range &values, const double size)
  {
    return -values.min > quadrature_noise * values.max + 1e-13 * size;
  }
} // namespace Mimetic
