#pragma once

#include <mimetic/advection/velocity.h>

#include <list>
#include <memory>

#include "flow_shape.h"
#include "mixture.h"

namespace Mimetic
{
  /// The velocity at an instant, or its mean over a step.
  using FlowMixture = Mixture<FlowShape>;

  /**
   * The velocity on the mesh during a step, as a few stored shapes with
   * weights. The shapes are the terms of a sum, or the records around the
   * present time, or else samples within the step. All members are collective.
   */
  class Flow
  {
  public:
    Flow(CellBatches                    &cells,
         std::shared_ptr<const Velocity> velocity,
         unsigned int                    n_samples);

    /**
     * Moves to a step, in which the velocity is multiplied by @p direction.
     * Mixtures from before the last step become invalid.
     */
    void
    begin_step(double time, double step_size, double direction = 1);

    /// The same for a step that may yet be taken, without sampling it twice.
    void
    try_step(double time, double step_size);

    /// The velocity at a time within the step.
    FlowMixture
    at(double time);

    /// The velocity at each of the step's samples.
    std::vector<FlowMixture> at_samples;
    /// Its mean over the step.
    FlowMixture mean;
    StepSamples samples;
    /// How often a shape has been overwritten, plus one.
    unsigned long long n_loads = 1;

  private:
    struct Entry
    {
      explicit Entry(CellBatches &cells)
        : shape(cells)
      {}

      FlowShape shape;
      /// The steady velocity that it holds.
      std::shared_ptr<const Velocity> origin;
      unsigned long long              last_used = 0;
    };

    /// The stored shape of a steady velocity.
    const FlowShape *
    shape_of(const std::shared_ptr<const Velocity> &steady);

    /// The sum that the velocity says it is, which may be empty.
    FlowMixture
    declared_sum(double time);

    CellBatches                          &cells;
    const std::shared_ptr<const Velocity> velocity;
    std::list<Entry>                      steady_shapes;
    std::list<FlowShape>                  sampled_shapes;
    unsigned long long                    n_steps   = 0;
    double                                direction = 1;
    /// Whether the samples are those of try_step().
    bool is_tried = false;
  };
} // namespace Mimetic
