#include <deal.II/base/tensor.h>

#include <support/flows.h>

namespace Mimetic::Testing
{
  namespace
  {
    using Vector3 = dealii::Tensor<1, 3>;
    using Matrix3 = dealii::Tensor<2, 3>;

    /// A point and the derivative of the flow that led to it.
    struct Characteristic
    {
      Vector3 x;
      Matrix3 jacobian;
    };

    /// v_a = drift_a + 0.2 sin(π x_a) + 0.3 cos(π x_{a+1}), and ∇v times J.
    Characteristic
    swirl(const unsigned int dim, const Characteristic &at)
    {
      Characteristic rate;
      for (unsigned int a = 0; a < dim; ++a)
        {
          const unsigned int b = (a + 1) % dim;
          const double       x = M_PI * at.x[a], y = M_PI * at.x[b];
          rate.x[a] = 1 - 0.7 * a + 0.2 * std::sin(x) + 0.3 * std::cos(y);
          rate.jacobian[a] = M_PI * (0.2 * std::cos(x) * at.jacobian[a] -
                                     0.3 * std::sin(y) * at.jacobian[b]);
        }
      return rate;
    }

    /// Back by @p time, with the midpoint rule extrapolated to order 8.
    Characteristic
    trace_back(const unsigned int dim, const Position &x, const double time)
    {
      const auto moved =
        [](const Characteristic &from, double h, const Characteristic &rate) {
          return Characteristic{from.x + h * rate.x,
                                from.jacobian + h * rate.jacobian};
        };
      Characteristic at{Vector3({x[0], x[1], x[2]}), {}};
      for (unsigned int a = 0; a < 3; ++a)
        at.jacobian[a][a] = 1;

      const double weights[]{-1. / 360, 16. / 45, -729. / 280, 1024. / 315};
      const auto   n_steps = static_cast<int>(std::ceil(std::abs(time) / 0.1));
      for (int step = 0; step < n_steps; ++step)
        {
          const Characteristic first = swirl(dim, at);
          Characteristic       sum;
          for (unsigned int level = 0; level < 4; ++level)
            {
              const double   h        = -time / n_steps / (2 * level + 2);
              Characteristic previous = at, now = moved(at, h, first);
              for (unsigned int i = 0; i < 2 * level + 1; ++i)
                previous =
                  std::exchange(now, moved(previous, 2 * h, swirl(dim, now)));
              sum = moved(sum, weights[level], now);
            }
          at = sum;
        }
      return at;
    }
  } // namespace

  Field
  make_field(const unsigned int                                n_components,
             std::function<Position(const Position &, double)> f,
             const bool                                        depends_on_time)
  {
    return {n_components,
            depends_on_time,
            [n_components, f = std::move(f)](
              const Position *points, std::size_t n, double t, double *values) {
              for (std::size_t i = 0; i < n; ++i)
                std::copy_n(f(points[i], t).begin(),
                            n_components,
                            values + i * n_components);
            }};
  }

  Field
  make_scalar(const std::function<double(const Position &, double)> &f,
              const bool depends_on_time)
  {
    return make_field(
      1,
      [f](const Position &x, const double t) { return Position{f(x, t)}; },
      depends_on_time);
  }

  Field
  wavy_field(const Form form, const unsigned int dim)
  {
    return make_field(n_field_components(form, dim),
                      [](const Position &x, double) {
                        const double a = std::sin(M_PI * x[0] + 0.3),
                                     b = std::cos(M_PI * x[1] + 0.5),
                                     c = std::cos(M_PI * x[2] - 0.2);
                        return Position{0.5 + a * b * c, a + b * c, a * c - b};
                      });
  }

  Field
  vortex_stream_function()
  {
    return make_scalar([](const Position &x, double) {
      return -2 / M_PI *
             std::pow(std::cos(M_PI * x[0] / 2) * std::cos(M_PI * x[1] / 2), 2);
    });
  }

  Field
  SwirlingFlow::velocity() const
  {
    return make_field(dim, [dim = dim](const Position &x, double) {
      const Vector3 v = swirl(dim, {Vector3({x[0], x[1], x[2]}), {}}).x;
      return Position{v[0], v[1], v[2]};
    });
  }

  Field
  SwirlingFlow::solution(const Form form, const Field &initial) const
  {
    return make_field(
      initial.n_components,
      [dim = dim, form, initial](const Position &x, const double t) {
        const auto [foot, jacobian] = trace_back(dim, x, t);
        const Position origin{foot[0], foot[1], foot[2]};
        Position       given{};
        initial.evaluate(&origin, 1, 0, given.data());
        Vector3 value({given[0], given[1], given[2]});
        if (form == Form::circulation)
          value = transpose(jacobian) * value;
        if (form == Form::flux)
          value = invert(jacobian) * value;
        if (form == Form::flux || form == Form::density)
          value *= determinant(jacobian);
        return Position{value[0], value[1], value[2]};
      },
      true);
  }

  Cochain
  advance(Transport         &transport,
          const Cochain     &initial,
          const double       end_time,
          const unsigned int n_steps)
  {
    transport.start(initial);
    const double step_size = end_time / n_steps;
    for (unsigned int n = 0; n < n_steps; ++n)
      transport.step(n * step_size, step_size);
    return transport.state();
  }

  double
  relative_distance(const Cochain &a, const Cochain &b)
  {
    Cochain difference = a;
    difference -= b;
    // Unlike the largest entry, the sum does not overlook a NaN.
    return difference.linfty_norm() / b.linfty_norm() + 0 * a.l1_norm();
  }
} // namespace Mimetic::Testing
