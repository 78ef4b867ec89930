#pragma once

#include <vector>

#include "advection/batches/cell_batches.h"
#include "base/stored_shapes.h"
#include "mixture.h"

namespace Mimetic
{
  /// A source at one instant, stored as the kernel reads it.
  struct SourceShape
  {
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

  /**
   * The source of a density or scalar during a step. Like the Flow it is a few
   * stored shapes with weights: its terms, or the records around the present,
   * or else samples within the step.
   */
  class Source
  {
  public:
    /// The @p field may be absent. Collective.
    Source(const CellBatches &cells,
           Field              field,
           unsigned int       n_samples,
           bool               on_sub_cells = false);

    /// Moves to a step. Collective.
    void
    begin_step(double time, double step_size);

    /// The source at a time within the step. It has no parts if it is absent.
    Mixture<SourceShape>
    at(double time) const;

    /// Its mean over the step.
    Mixture<SourceShape> mean;
    /// Whether it is integrated with the reactions, and not by the kernel.
    const bool on_sub_cells;

  private:
    void
    load(const Field &sampled, double time, SourceShape &shape) const;

    /// The sum of stored shapes that the field says it is.
    Mixture<SourceShape>
    declared_sum(double time) const;

    const CellBatches &cells;
    const Field        field;
    StepSamples        samples;
    /// Loading a shape changes nothing that shows.
    mutable StoredShapes<SourceShape> stored;
    std::vector<SourceShape>          sampled_shapes;
    /// The source at each of the #samples.
    std::vector<Mixture<SourceShape>> at_samples;
  };
} // namespace Mimetic
