#pragma once

#include <vector>

#include "advection/batches/cell_batches.h"
#include "step_shapes.h"

namespace Mimetic
{
  /// A source at one instant, stored as the kernel reads it.
  struct SourceShape
  {
    /// Sets the #moments and #totals from the @p integrals over the sub-cells.
    void
    take_moments(const CellBatches &cells, const Cochain &integrals);

    /// Its moments at the Gauss points, and their sum in each cell.
    std::vector<Simd> moments, totals;
    /// The least and the greatest sub-cell mean in each cell.
    std::vector<Simd> lowest, highest;
    /// In place of all four, for a source that acts on the sub-cells.
    std::vector<Simd> sub_cell_means;
    /// Over all ranks, the range of its sub-cell means and its L2 norm.
    Range  means;
    double norm = 0;
  };

  /// The source of a density or scalar during a step.
  class Source : public StepShapes<SourceShape>
  {
  public:
    /// If the @p field is absent, no step may be begun. Collective.
    Source(const CellBatches &cells,
           const Field       &field,
           unsigned int       n_samples,
           bool               on_sub_cells);

    /// Whether it is integrated with the reactions, and not by the kernel.
    const bool on_sub_cells;

  private:
    SourceShape
    shape_of(const Field &sampled, double time) const;

    Mixture<SourceShape>
    declared_sum(double time) const final;

    double
    sample(double time, std::optional<SourceShape> &shape) const override;

    const CellBatches &cells;
    const Field        field;
  };
} // namespace Mimetic
