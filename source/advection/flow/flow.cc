#include "flow.h"

namespace Mimetic
{
  Flow::Flow(CellBatches                    &cells,
             std::shared_ptr<const Velocity> velocity,
             const unsigned int              n_samples)
    // An amplitude is cheap, and its integral sets the clock of a power series.
    : StepShapes(velocity->is_steady()       ? 1 :
                 velocity->has_fixed_shape() ? std::max(n_samples, 5U) :
                                               n_samples,
                 false)
    , cells(cells)
    , velocity(std::move(velocity))
  {}

  void
  Flow::load(const Velocity           &from,
             const double              time,
             std::optional<FlowShape> &to) const
  {
    (to ? *to : to.emplace(cells))
      .load(from.shape(cells.complex, cells.complex.degree, time));
    ++n_loads;
  }

  FlowMixture
  Flow::declared_sum(const double time) const
  {
    FlowMixture sum;
    const auto  add = [&](const Velocity::WeightedShape &part) {
      sum.add(stored.find(part.velocity,
                          [&](auto &shape) { load(*part.velocity, 0, shape); }),
              part.weight);
    };
    if (velocity->has_fixed_shape())
      add({velocity, velocity->amplitude(time)});
    else
      for (const auto &part : velocity->steady_shapes(cells.complex, time))
        add(part);
    return sum;
  }

  double
  Flow::sample(const double time, std::optional<FlowShape> &shape) const
  {
    load(*velocity, time, shape);
    return velocity->amplitude(time);
  }
} // namespace Mimetic
