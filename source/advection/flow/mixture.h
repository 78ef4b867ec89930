#pragma once

#include <mimetic/forms/norms.h>

#include <cmath>
#include <vector>

#include "basis/quadrature.h"

namespace Mimetic
{
  /// A weighted sum of stored shapes.
  template <typename Shape>
  class Mixture
  {
  public:
    struct Part
    {
      const Shape *shape;
      double       weight;
    };

    void
    add(const Shape *shape, const double weight)
    {
      for (Part &part : parts)
        if (part.shape == shape)
          {
            part.weight += weight;
            return;
          }
      parts.push_back({shape, weight});
    }

    void
    add(const Mixture &other, const double factor)
    {
      for (const Part &part : other.parts)
        add(part.shape, factor * part.weight);
    }

    /// A bound on a norm of the sum, given that of each shape.
    double
    norm(const double Shape::*of_shape) const
    {
      double sum = 0;
      for (const auto &[shape, weight] : parts)
        sum += std::abs(weight) * shape->*of_shape;
      return sum;
    }

    /// A range that holds the values of the sum, given that of each shape.
    Range
    range(const Range Shape::*of_shape) const
    {
      Range sum;
      for (const auto &[shape, weight] : parts)
        {
          const auto [min, max] = shape->*of_shape;
          sum.min += weight * (weight > 0 ? min : max);
          sum.max += weight * (weight > 0 ? max : min);
        }
      return sum;
    }

    std::vector<Part> parts;
  };

  /**
   * The instants at which a field is sampled in a step, if it is no sum of
   * steady shapes. They are Gauss points. The polynomial through s of them errs
   * by a function that is orthogonal to all lower degrees, so a method keeps
   * any order up to 2s with it.
   */
  class StepSamples
  {
  public:
    explicit StepSamples(const unsigned int n)
      : rule(gauss(n))
    {}

    /// Moves to a step, and returns whether that is another than before.
    bool
    move_to(const double time, const double step_size)
    {
      const bool is_new = time != start || step_size != length;
      start             = time;
      length            = step_size;
      return is_new;
    }

    /// One for a step of length zero.
    unsigned int
    size() const
    {
      return length > 0 ? rule.points.size() : 1;
    }

    double
    time(const unsigned int sample) const
    {
      return start + rule.points[sample] * length;
    }

    /// The share of a sample in the mean over the step.
    double
    share(const unsigned int sample) const
    {
      return length > 0 ? rule.weights[sample] : 1;
    }

    /// The weight of a sample in the interpolant at a time.
    double
    weight(const unsigned int sample, const double instant) const
    {
      double product = 1;
      for (unsigned int other = 0; other < size(); ++other)
        if (other != sample)
          product *= ((instant - start) / length - rule.points[other]) /
                     (rule.points[sample] - rule.points[other]);
      return product;
    }

  private:
    Rule   rule;
    double start = 0, length = -1;
  };
} // namespace Mimetic
