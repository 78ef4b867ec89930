#pragma once

#include "basis/quadrature.h"
#include "forms/stored_shapes.h"
#include "model_flow.h"

namespace Mimetic
{
  /**
   * A source or an inflow on a model's cells, as shapes with
   * weights. Formulas see the cells as they were when the present interval
   * began, so a shape serves until the next.
   */
  template <typename Shape>
  class FieldInTime
  {
  public:
    using Load = std::function<void(const Field &, double time, Shape &)>;

    /// The first two arguments have to outlive this object.
    FieldInTime(const Field &field, ModelFlow &flow, Load load)
      : field(field)
      , flow(flow)
      , load(std::move(load))
    {}

    /// The mean over a span, until the next call. Collective.
    Mixture<Shape>
    mean(const double time, const double span)
    {
      Mixture<Shape> sum;
      if (!field)
        return sum;
      if (std::exchange(n_moves, flow.n_moves) != flow.n_moves)
        stored = {};
      stored.release();

      const auto make = [&](const Field &given, const double now = 0) {
        Shape shape;
        flow.at_start([&] { load(given, now, shape); });
        return shape;
      };
      static const Rule one = gauss(1), some = gauss(2), many = gauss(4);
      const Rule       &rule = !field.depends_on_time || span == 0 ? one :
                               has_terms(field)                    ? many :
                                                                     some;
      sampled.resize(rule.points.size());
      for (std::size_t g = 0; g < rule.points.size(); ++g)
        {
          const double   now   = time + rule.points[g] * span;
          Mixture<Shape> known = shapes_of(field, now, stored, make);
          if (known.parts.empty())
            known.add(&(sampled[g] = make(field, now)), 1);
          sum.add(known, rule.weights[g]);
        }
      return sum;
    }

  private:
    const Field        &field;
    ModelFlow          &flow;
    Load                load;
    StoredShapes<Shape> stored;
    std::vector<Shape>  sampled;
    unsigned long long  n_moves = 0;
  };
} // namespace Mimetic
