#include "flow.h"

#include <algorithm>
#include <utility>

namespace Mimetic
{
  Flow::Flow(CellBatches                    &cells,
             std::shared_ptr<const Velocity> velocity,
             const unsigned int              n_samples)
    // An amplitude is cheap, and its integral sets the clock of a power series.
    : samples(velocity->is_steady()       ? 1 :
              velocity->has_fixed_shape() ? std::max(n_samples, 5U) :
                                            n_samples)
    , cells(cells)
    , velocity(std::move(velocity))
  {}

  const FlowShape *
  Flow::shape_of(const std::shared_ptr<const Velocity> &steady)
  {
    const auto find = [&](const auto &condition) {
      return std::find_if(steady_shapes.begin(),
                          steady_shapes.end(),
                          condition);
    };
    auto entry = find([&](const Entry &e) { return e.origin == steady; });
    if (entry == steady_shapes.end())
      {
        entry = find([&](const Entry &e) { return e.last_used + 1 < n_steps; });
        if (entry == steady_shapes.end())
          entry = steady_shapes.emplace(entry, cells);
        entry->origin = nullptr;
        entry->shape.load(
          steady->shape(cells.complex, cells.complex.degree, 0));
        entry->origin = steady;
        ++n_loads;
      }
    entry->last_used = n_steps;
    return &entry->shape;
  }

  FlowMixture
  Flow::declared_sum(const double time)
  {
    FlowMixture sum;
    if (velocity->has_fixed_shape())
      sum.add(shape_of(velocity), direction * velocity->amplitude(time));
    else
      for (const auto &[steady, weight] :
           velocity->steady_shapes(cells.complex, time))
        sum.add(shape_of(steady), direction * weight);
    return sum;
  }

  void
  Flow::begin_step(const double time,
                   const double step_size,
                   const double new_direction)
  {
    const bool is_new = samples.move_to(time, step_size) || !is_tried;
    is_tried          = false;
    direction         = new_direction;
    n_steps += is_new ? 1 : 0;

    mean = {};
    at_samples.resize(samples.size());
    auto entry = sampled_shapes.begin();
    for (unsigned int i = 0; i < samples.size(); ++i)
      {
        at_samples[i] = declared_sum(samples.time(i));
        if (at_samples[i].parts.empty())
          {
            if (entry == sampled_shapes.end())
              entry = sampled_shapes.emplace(entry, cells);
            if (is_new)
              entry->load(velocity->shape(cells.complex,
                                          cells.complex.degree,
                                          samples.time(i)));
            n_loads += is_new ? 1 : 0;
            at_samples[i].add(&*entry++,
                              direction * velocity->amplitude(samples.time(i)));
          }
        mean.add(at_samples[i], samples.share(i));
      }
  }

  void
  Flow::try_step(const double time, const double step_size)
  {
    begin_step(time, step_size);
    is_tried = true;
  }

  FlowMixture
  Flow::at(const double time)
  {
    for (unsigned int i = 0; i < samples.size(); ++i)
      if (time == samples.time(i))
        return at_samples[i];
    FlowMixture sum = declared_sum(time);
    if (sum.parts.empty())
      for (unsigned int i = 0; i < samples.size(); ++i)
        sum.add(at_samples[i], samples.weight(i, time));
    return sum;
  }
} // namespace Mimetic
