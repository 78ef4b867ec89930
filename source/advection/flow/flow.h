#pragma once

#include "flow_shape.h"
#include "step_shapes.h"

namespace Mimetic
{
  /// The velocity at an instant, or its mean over a step.
  using FlowMixture = Mixture<FlowShape>;

  /// The velocity on the mesh during a step.
  class Flow : public StepShapes<FlowShape, std::shared_ptr<const Velocity>>
  {
  public:
    Flow(CellBatches                    &cells,
         std::shared_ptr<const Velocity> velocity,
         unsigned int                    n_samples);

    /// How often a shape has been overwritten, plus one.
    mutable unsigned long long n_loads = 1;

  private:
    FlowMixture
    declared_sum(double time) const override;

    double
    sample(double time, std::optional<FlowShape> &shape) const override;

    void
    load(const Velocity &from, double time, std::optional<FlowShape> &to) const;

    CellBatches                          &cells;
    const std::shared_ptr<const Velocity> velocity;
  };
} // namespace Mimetic
