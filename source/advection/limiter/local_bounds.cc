#include "local_bounds.h"

#include <algorithm>

namespace Mimetic
{
  void
  start_local_bounds(const OpenBoundary &boundary, LimitedField &field)
  {
    field.lower = field.lowest;
    field.upper = field.highest;
    boundary.visit_entered([&](const BoundaryFace &face, const Range &values) {
      const unsigned int cell = face.cell;
      field.lower[cell]       = std::min(field.lower[cell], values.min);
      field.upper[cell]       = std::max(field.upper[cell], values.max);
    });
  }

  void
  widen_by_source(const CellGraph &graph,
                  const Source    &source,
                  const double     step_size,
                  LimitedField    &field)
  {
    if (source.on_sub_cells || source.mean.parts.empty())
      return;
    for (unsigned int b = 0; b < n_batches_for(graph.outside); ++b)
      {
        Simd least{}, most{};
        for (const auto &[shape, weight] : source.mean.parts)
          {
            least += weight * (weight > 0 ? shape->lowest : shape->highest)[b];
            most += weight * (weight > 0 ? shape->highest : shape->lowest)[b];
          }
        graph.set_batch(field.lower,
                        b,
                        graph.in_batch(field.lower, b) +
                          step_size * smaller(least, Simd{}));
        graph.set_batch(field.upper,
                        b,
                        graph.in_batch(field.upper, b) +
                          step_size * larger(most, Simd{}));
      }
  }

  void
  widen_to_neighbors(CellGraph &graph, const LimitedFields &fields)
  {
    share_arrays(graph, fields, {&LimitedField::lower, &LimitedField::upper});
    for (LimitedField *field : fields)
      {
        const CellGraph::Nodes &lower = field->fall = field->lower;
        const CellGraph::Nodes &upper = field->rise = field->upper;
        for (std::size_t e = 0; e < graph.first_boundary_edge; ++e)
          {
            const auto [a, b] = graph.edges[e];
            field->lower[a]   = std::min(field->lower[a], lower[b]);
            field->lower[b]   = std::min(field->lower[b], lower[a]);
            field->upper[a]   = std::max(field->upper[a], upper[b]);
            field->upper[b]   = std::max(field->upper[b], upper[a]);
          }
      }
  }

  void
  finish_local_bounds(const CellGraph &graph,
                      const Range     &added,
                      const Range     &compression,
                      LimitedField    &field)
  {
    const Simd least = Simd{} + field.limits.range.min,
               most  = Simd{} + field.limits.range.max;
    for (unsigned int b = 0; b < n_batches_for(graph.outside); ++b)
      {
        Simd low  = graph.in_batch(field.lower, b) + std::min(added.min, 0.);
        Simd high = graph.in_batch(field.upper, b) + std::max(added.max, 0.);
        low       = smaller(low * compression.min, low * compression.max);
        high      = larger(high * compression.min, high * compression.max);
        graph.set_batch(field.lower, b, smaller(larger(low, least), most));
        graph.set_batch(field.upper, b, smaller(larger(high, least), most));
      }
  }
} // namespace Mimetic
