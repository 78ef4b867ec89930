#pragma once

#include <mimetic/advection/transport.h>
#include <mimetic/base/field.h>

#include <cmath>
#include <functional>

/// Fields and flows with exact solutions, for tests.
namespace Mimetic::Testing
{
  /// The field whose first @p n_components values `f(x, t)` gives.
  Field
  make_field(unsigned int                                      n_components,
             std::function<Position(const Position &, double)> f,
             bool depends_on_time = false);

  /// The field with one component.
  Field
  make_scalar(const std::function<double(const Position &, double)> &f,
              bool depends_on_time = false);

  /// Smooth, of period 2 in each direction, and neither closed nor symmetric.
  Field
  wavy_field(Form form, unsigned int dim);

  /// The stream function of the paper's vortex on [-1, 1]².
  Field
  vortex_stream_function();

  /**
   * A steady flow on the periodic [-1, 1]^dim that compresses and, beyond 1D,
   * shears. Its characteristics are integrated to round-off.
   */
  struct SwirlingFlow
  {
    Field
    velocity() const;

    /// The pull-back of a form's @p initial field by the backward flow.
    Field
    solution(Form form, const Field &initial) const;

    unsigned int dim;
  };

  /// The galerkin product, Gauss collocation and no limiter.
  inline Scheme
  paper_scheme()
  {
    Scheme scheme;
    scheme.product    = Product::galerkin;
    scheme.integrator = Integrator::gauss;
    scheme.positivity = Positivity::off;
    return scheme;
  }

  /// The state after @p n_steps equal steps from 0 to @p end_time.
  Cochain
  advance(Transport     &transport,
          const Cochain &initial,
          double         end_time,
          unsigned int   n_steps);

  /// The largest difference, relative to the largest entry of @p b.
  double
  relative_distance(const Cochain &a, const Cochain &b);
} // namespace Mimetic::Testing
