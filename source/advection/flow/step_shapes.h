#pragma once

#include <utility>

#include "basis/quadrature.h"
#include "forms/stored_shapes.h"

namespace Mimetic
{
  /**
   * A velocity or a source during a step, as a few stored shapes with weights.
   * The shapes are the terms of a sum, or the records around the present time,
   * or else samples within the step. All members are collective.
   *
   * The samples are at Gauss points. The polynomial through s of them errs by a
   * function that is orthogonal to all lower degrees, so a method keeps any
   * order up to 2s with it.
   */
  template <typename Shape, typename Key = std::size_t>
  class StepShapes
  {
  public:
    virtual ~StepShapes() = default;

    /**
     * Moves to a step, in which all is multiplied by @p direction. Mixtures
     * from before the last step become invalid.
     */
    void
    begin_step(const double time, const double size, const double direction = 1)
    {
      const bool is_new = !is_tried || step != std::pair(time, size);
      is_tried          = false;
      step              = {time, size};
      sign              = direction;
      if (is_new)
        stored.release();

      const unsigned int n = size > 0 ? rule.points.size() : 1;
      times.resize(n);
      at_samples.assign(n, {});
      mean = {};
      for (unsigned int i = 0; i < n; ++i)
        {
          times[i] = time + rule.points[i] * size;
          at_samples[i].add(declared_sum(times[i]), sign);
          if (at_samples[i].parts.empty())
            {
              auto &[shape, weight] = samples[i];
              if (is_new)
                weight = sample(times[i], shape);
              at_samples[i].add(&*shape, sign * weight);
            }
          mean.add(at_samples[i], size > 0 ? rule.weights[i] : 1);
        }
    }

    /// The same for a step that may yet be taken, without sampling it twice.
    void
    try_step(const double time, const double size)
    {
      begin_step(time, size);
      is_tried = true;
    }

    /// At a time within the step. It is empty before the first.
    Mixture<Shape>
    at(const double time) const
    {
      for (std::size_t i = 0; i < times.size(); ++i)
        if (time == times[i])
          return at_samples[i];
      Mixture<Shape> sum;
      if (!may_jump)
        sum.add(declared_sum(time), sign);
      if (!sum.parts.empty())
        return sum;
      for (std::size_t i = 0; i < times.size(); ++i)
        {
          double weight = 1;
          for (std::size_t j = 0; j < times.size(); ++j)
            if (j != i)
              weight *= ((time - step.first) / step.second - rule.points[j]) /
                        (rule.points[i] - rule.points[j]);
          sum.add(at_samples[i], weight);
        }
      return sum;
    }

    /// The times of the step's samples, and the sum at each.
    std::vector<double>         times;
    std::vector<Mixture<Shape>> at_samples;
    /// The mean over the step.
    Mixture<Shape> mean;

  protected:
    /// If it @p may_jump at the ends of a step, only the samples count.
    StepShapes(const unsigned int n_samples, const bool may_jump)
      : rule(gauss(n_samples))
      , may_jump(may_jump)
      , samples(n_samples)
    {}

    /// Loading a shape changes nothing that shows.
    mutable StoredShapes<Shape, Key> stored;

  private:
    /// The sum of #stored shapes that it says it is, which may be empty.
    virtual Mixture<Shape>
    declared_sum(double time) const = 0;

    /// Makes or overwrites the @p shape of an instant, and returns its weight.
    virtual double
    sample(double time, std::optional<Shape> &shape) const = 0;

    const Rule                                           rule;
    const bool                                           may_jump;
    std::vector<std::pair<std::optional<Shape>, double>> samples;
    /// The start and the size of the step, and its direction.
    std::pair<double, double> step;
    double                    sign = 1;
    /// Whether the samples are those of try_step().
    bool is_tried = false;
  };
} // namespace Mimetic
