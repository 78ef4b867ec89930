#pragma once

#include <mimetic/base/field.h>

#include <functional>
#include <vector>

namespace Mimetic
{
  /// One term g(t) v(x) of a field.
  struct FieldTerm
  {
    std::function<double(double)> amplitude; ///< g; if absent, one.
    Field                         shape;     ///< v, which is steady.
  };

  /// The function of a Field that knows itself as a sum of terms.
  struct SeparatedFunction
  {
    void
    operator()(const Position   *points,
               const std::size_t n_points,
               const double      time,
               double           *values) const
    {
      whole(points, n_points, time, values);
    }

    Field::Evaluate        whole;
    std::vector<FieldTerm> terms;
  };

  /**
   * The function of a steady Field that knows where it may be sharp: where one
   * of its levels passes zero. Those are smooth, so that a few samples reveal a
   * feature that lies between them.
   */
  struct SharpFunction
  {
    void
    operator()(const Position   *points,
               const std::size_t n_points,
               const double      time,
               double           *values) const
    {
      whole(points, n_points, time, values);
    }

    Field::Evaluate whole;
    /// At the first #n_edges it jumps or kinks. The others are the arguments of
    /// functions like exp. They do not throw.
    Field        levels;
    unsigned int n_edges;
  };

  /// The terms of a field, or none if it changes in a way that is not known.
  inline std::vector<FieldTerm>
  terms_of(const Field &field)
  {
    if (!field.depends_on_time)
      return {{{}, field}};
    const auto *function = field.evaluate.target<SeparatedFunction>();
    return function != nullptr ? function->terms : std::vector<FieldTerm>();
  }
} // namespace Mimetic
