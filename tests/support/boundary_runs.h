#pragma once

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

namespace Mimetic::Testing
{
  inline Scheme
  scheme_of(const Product    product    = Product::upwind,
            const Integrator integrator = Integrator::explicit_runge_kutta)
  {
    Scheme scheme     = paper_scheme();
    scheme.product    = product;
    scheme.integrator = integrator;
    return scheme;
  }

  /// The steady velocity `f(x)`.
  template <typename Function>
  std::shared_ptr<const Velocity>
  flow_of(const unsigned int dim, const Function &f)
  {
    return velocity_from_field(
      make_field(dim, [f](const Position &x, double) { return f(x); }));
  }

  /// A rigid rotation about a @p centre, whose axis is tilted in 3D.
  inline std::shared_ptr<const Velocity>
  rotation(const unsigned int dim, const Position &centre = {})
  {
    return flow_of(dim, [=](const Position &x) {
      const double tilt = dim == 3 ? 0.3 : 0;
      return Position{centre[1] - x[1] + tilt * (x[2] - centre[2]),
                      x[0] - centre[0],
                      tilt * (centre[0] - x[0])};
    });
  }

  inline Field
  constant(const double value)
  {
    return make_scalar([=](const Position &, double) { return value; });
  }

  /// Takes automatic steps from zero to the @p end_time, and checks the result.
  inline Cochain
  run_to(Transport &transport, const Cochain &initial, const double end_time)
  {
    const double step   = transport.suggested_step_size(0, end_time);
    Cochain      result = advance(transport,
                             initial,
                             end_time,
                             unsigned(std::ceil(end_time / step)));
    transport.check();
    return result;
  }
} // namespace Mimetic::Testing
