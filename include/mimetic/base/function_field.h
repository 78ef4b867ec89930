#pragma once

#include <deal.II/base/function.h>

#include <mimetic/base/field.h>

#include <memory>

namespace Mimetic
{
  /**
   * A deal.II Function as a Field. Evaluating it sets the function's time. Pass
   * false for @p depends_on_time if the function ignores the time, so that it
   * is evaluated once and not in every stage.
   */
  template <int spacedim>
  Field
  field_from_function(std::shared_ptr<dealii::Function<spacedim>> function,
                      const bool depends_on_time = true)
  {
    const unsigned int n_components = function->n_components;
    return {n_components,
            depends_on_time,
            [function = std::move(function)](const Position   *points,
                                             const std::size_t n_points,
                                             const double      time,
                                             double           *values) {
              function->set_time(time);
              for (std::size_t i = 0; i < n_points; ++i)
                {
                  dealii::Point<spacedim> point;
                  for (unsigned int a = 0; a < spacedim; ++a)
                    point[a] = points[i][a];
                  for (unsigned int c = 0; c < function->n_components; ++c)
                    *values++ = function->value(point, c);
                }
            }};
  }

  /// The same for a callable that takes a point and returns one number.
  template <int spacedim, typename Callable>
  Field
  field_from_point_function(Callable value)
  {
    return field_from_function<spacedim>(
      std::make_shared<dealii::ScalarFunctionFromFunctionObject<spacedim>>(
        std::move(value)),
      false);
  }
} // namespace Mimetic
