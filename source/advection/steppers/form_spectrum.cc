#include "advection/velocities/courant.h"
#include "base/power_method.h"
#include "base/ranks.h"
#include "form_operator.h"
#include "forms/rough_cochain.h"

// The members of FormOperator that bound its eigenvalues.
namespace Mimetic
{
  double
  FormOperator::spectral_radius(const double time)
  {
    if (!has_kernel)
      return equation.spectral_radius(time);
    const FrozenEquation linear = equation.linear_part(time);
    const auto           bound  = sharp_bound(linear);
    return bound ? *bound : radius_about(0, linear);
  }

  double
  FormOperator::distance_from(const double centre, const double time)
  {
    const FrozenEquation linear = equation.linear_part(time);
    return sharp_bound(linear) ? centre : radius_about(centre, linear);
  }

  double
  FormOperator::diffusive_radius()
  {
    return diffusion->steady_radius();
  }

  const Contraction &
  FormOperator::first_contraction(const FrozenEquation &linear) const
  {
    return equation.has_sigma ? linear.of_form : linear.of_derivative;
  }

  std::optional<CrossingRates>
  FormOperator::crossing_rates(const FrozenEquation &linear) const
  {
    return dynamic_cast<const LocalProduct &>(
             *first_contraction(linear).product)
      .crossing_rates();
  }

  std::optional<double>
  FormOperator::sharp_bound(const FrozenEquation &linear) const
  {
    const auto speeds = crossing_rates(linear);
    if (!speeds || speeds->of_points > 1.15 * speeds->of_cells)
      return std::nullopt;
    return upwind_radius(complex.degree) * first_contraction(linear).scale *
           speeds->of_points;
  }

  double
  FormOperator::radius_about(const double centre, const FrozenEquation &linear)
  {
    CellValues noise =
      operators.to_moments(equation.k, rough_cochain(complex, equation.k));
    return 1.03 * radius_by_power_method(60, [&](const double factor) {
             Simd square{};
             operators.evaluate(
               linear,
               noise,
               [&](const unsigned int batch, const Simd *loss, const Simd *) {
                 Simd *values = noise.batch(batch);
                 for (unsigned int i = 0; i < noise.size; ++i)
                   {
                     values[i] = factor * (loss[i] - centre * values[i]);
                     square += values[i] * values[i];
                   }
               });
             return std::sqrt(
               over_ranks(MPI_SUM, sum_of_lanes(square), complex.communicator));
           });
  }
} // namespace Mimetic
