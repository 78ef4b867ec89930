#include "form_operator.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/flow/coefficients.h"
#include "advection/products/product_traits.h"
#include "advection/velocities/courant.h"
#include "kernels/weighted_sum.h"

namespace Mimetic
{
  FormOperator::FormOperator(const StepperSetting &setting)
    : setting(setting)
    , complex(setting.complex)
    , problem(setting.problem)
    , is_explicit(setting.scheme.integrator != Integrator::gauss)
    , has_kernel(is_explicit && traits_of(setting.scheme).dissipates)
    , equation(complex,
               problem,
               setting.scheme.product,
               {setting.scheme.tolerance, setting.scheme.max_iterations},
               setting.scheme.own_product)
    , operators(complex, equation.k)
    , cochain(complex.space(equation.k).make_cochain())
  {
    if (problem.diffusivity)
      diffusion.emplace(complex, problem, equation);
    if (!is_explicit)
      return;
    work = CellValues(complex, complex.space(equation.k).lattice.size);
    if (diffusion)
      split.emplace(*diffusion, equation, &cochain);

    // The Coefficients give the crossing rate at the Gauss points, but the
    // product also samples the velocity on the cells' surfaces.
    if (!has_kernel || setting.coefficients == nullptr ||
        !problem.velocity->has_fixed_shape())
      return;
    const auto speeds = crossing_rates(equation.linear_part(0));
    if (speeds && speeds->of_gauss_points > 0)
      radius_of_unit_rate = upwind_radius(complex.degree) * speeds->of_points /
                            speeds->of_gauss_points;
  }

  void
  FormOperator::load(const Cochain &state, const std::vector<Cochain> &)
  {
    cochain.copy_locally_owned_data_from(state);
    cochain_is_current = true;
    if (is_explicit)
      restart_from_state();
    equation.start_from(cochain);
  }

  const Cochain &
  FormOperator::state()
  {
    if (std::exchange(cochain_is_current, true))
      return cochain;
    if (n_summed_steps == 0)
      return cochain = operators.to_cochain(equation.k, form);
    exterior_derivative(complex,
                        equation.k - 1,
                        operators.to_cochain(equation.k - 1, summed_flux),
                        cochain);
    cochain.sadd(-1, 1, before_sum);
    return cochain;
  }

  void
  FormOperator::begin_step(const double time,
                           const double size,
                           const double direction)
  {
    const Scheme &scheme = setting.scheme;
    if (!is_explicit && !sigma_stages && !tau_stages)
      choose_solvers(time, size);
    equation.begin_step(time,
                        size,
                        direction,
                        is_explicit ? scheme.order : scheme.stages);
    equation.check_inflow(cochain);
    if (!is_explicit && has_feedback(problem))
      at_start = cochain;
    if (!is_explicit)
      return;
    start = instant_time = time;
    step_size            = size;
    instant = equation.at(time, has_feedback(problem) ? &state() : nullptr);
    impose_inflow();
    prepare_flux_sum();
    if (split)
      diffusion->begin_step(instant);
    diffuse(false);
  }

  StepReport
  FormOperator::end_step()
  {
    if (is_explicit)
      {
        diffuse(true);
        instant            = {};
        cochain_is_current = false;
        n_summed_steps += sums_flux() ? 1 : 0;
      }
    if (setting.coefficients != nullptr)
      setting.coefficients->sample_boundary();
    return {std::exchange(iterations, 0), {}};
  }

  void
  FormOperator::add_tendency(const double          time,
                             const bool            with_data,
                             std::vector<Cochain> &rates)
  {
    equation.begin_step(time, 1, 1, 1);
    equation.check_inflow(cochain);
    instant        = equation.at(time);
    instant.source = nullptr;
    if (!with_data)
      instant.of_form.boundary = instant.of_derivative.boundary = nullptr;
    if (!is_explicit)
      restart_from_state();
    CellValues rate(complex, form.size);
    if (diffusion)
      {
        if (!split)
          split.emplace(*diffusion, equation, &cochain);
        diffusion->begin_step(instant);
        split->find_rate(time, with_data, form, rate);
      }
    evaluate(form,
             [&](const unsigned int batch, const Simd *loss, const Simd *) {
               Simd *const sum = rate.batch(batch);
               std::transform(sum, sum + rate.size, loss, sum, std::minus());
             });
    rates[0] += operators.to_cochain(equation.k, rate);
    if (!instant.trace_rule || with_data)
      return;
    // What FormInflow::impose() does between steps, for zero data.
    for (const DrawnEntry &entry : instant.trace_rule->drawn)
      rates[0].local_element(entry.index) -= instant.of_derivative.scale *
                                             entry.rate *
                                             cochain.local_element(entry.index);
    for (const unsigned int i : equation.inflow.held_entries(instant))
      rates[0].local_element(i) = 0;
  }

  double
  FormOperator::pass(const Pass &pass)
  {
    move_to_stage(*pass.time, form);
    evaluate(form,
             [this, weights = pass.weights, share = pass.share](
               const unsigned int batch, const Simd *loss, const Simd *sigma) {
               add_to_flux_sum(batch, share, sigma);
               Simd        *y = form.batch(batch), *term = work.batch(batch);
               const double carry = weights.alpha, scale = weights.scale,
                            weight = weights.beta;
               for (unsigned int i = 0, n = form.size; i < n; ++i)
                 {
                   term[i] = carry * term[i] - scale * loss[i];
                   y[i] += weight * term[i];
                 }
             });
    return 0;
  }

  Cochain
  FormOperator::make_rate() const
  {
    return is_explicit ? Cochain(form.values.size() * simd_width) : cochain;
  }

  void
  FormOperator::find_rate(const RateStage &stage, Cochain &rate)
  {
    combine(stage.change, work);
    move_to_stage(stage.time, work);
    evaluate(
      work, [&](const unsigned int batch, const Simd *loss, const Simd *sigma) {
        add_to_flux_sum(batch, stage.share, sigma);
        std::transform(loss,
                       loss + work.size,
                       as_lanes(rate) + batch * work.size,
                       std::negate());
      });
  }

  void
  FormOperator::advance(const StageSum &change)
  {
    if (is_explicit)
      combine(change, form);
    else
      change.add_to(cochain);
  }

  bool
  FormOperator::sums_flux() const
  {
    return !equation.needs_tau() && !problem.source && problem.terms.empty();
  }

  void
  FormOperator::restart_from_state()
  {
    form           = operators.to_moments(equation.k, state());
    n_summed_steps = 0;
  }

  void
  FormOperator::prepare_flux_sum()
  {
    // A restart costs about half a step.
    constexpr unsigned int most_summed_steps = 16;
    if (n_summed_steps >= (sums_flux() ? most_summed_steps : 1))
      restart_from_state();
    if (n_summed_steps > 0 || !sums_flux())
      return;
    before_sum = state();
    summed_flux =
      CellValues(complex, complex.space(equation.k - 1).lattice.size);
  }

  void
  FormOperator::add_to_flux_sum(const unsigned int batch,
                                const double       share,
                                const Simd        *sigma)
  {
    if (!sums_flux())
      return;
    Simd *sum = summed_flux.batch(batch);
    for (unsigned int i = 0, n = summed_flux.size; i < n; ++i)
      sum[i] += share * sigma[i];
  }

  void
  FormOperator::move_to_stage(const double time, const CellValues &values)
  {
    if (has_feedback(problem))
      {
        const Cochain argument = operators.to_cochain(equation.k, values);
        instant                = equation.at(time, &argument);
      }
    else if (std::exchange(instant_time, time) != time)
      instant = equation.at(time);
  }

  void
  FormOperator::evaluate(const CellValues                &values,
                         const MomentOperators::Consumer &consume)
  {
    if (has_kernel)
      return operators.evaluate(instant, values, consume);
    Cochain rate = complex.space(equation.k).make_cochain();
    iterations +=
      equation.rate_of_change(instant,
                              operators.to_cochain(equation.k, values),
                              rate);
    const CellValues loss = operators.to_moments(equation.k, rate *= -1);
    const CellValues sigma =
      sums_flux() ? operators.to_moments(equation.k - 1, equation.sigma) :
                    CellValues();
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      consume(batch, loss.batch(batch), sigma.batch(batch));
  }

  void
  FormOperator::diffuse(const bool is_second)
  {
    if (split)
      split->take_half(is_second,
                       start,
                       step_size,
                       form,
                       sums_flux() ? &summed_flux : nullptr);
  }

  void
  FormOperator::impose_inflow()
  {
    if (!instant.trace_rule || !instant.trace_rule->acts)
      return;
    state();
    equation.impose_inflow(instant, cochain);
    restart_from_state();
  }

  void
  FormOperator::combine(const StageSum &change, CellValues &sum) const
  {
    write_weighted_sum(change.after(form.values.data()),
                       0,
                       sum.values.size(),
                       sum.values.data());
  }
} // namespace Mimetic
