#include "form_operator.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/diffusion/split_diffusion.h"
#include "advection/flow/coefficients.h"
#include "advection/products/power_method.h"
#include "advection/products/product_traits.h"
#include "advection/velocities/courant.h"
#include "base/ranks.h"
#include "flux_stages.h"
#include "forms/rough_cochain.h"
#include "kernels/weighted_sum.h"
#include "moment_operators.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Explicit stages run on the cells' Moments, whose rounding reaches dα. So
     * where α' = -E σ is all, the steps sum σ as well. The state is then formed
     * from that sum with the incidence matrix, and every few steps the moments
     * start anew from it. Gauss stages work on the cochain itself.
     */
    class FormOperator : public Operator
    {
    public:
      explicit FormOperator(const StepperSetting &setting)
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
          radius_of_unit_rate = upwind_radius(complex.degree) *
                                speeds->of_points / speeds->of_gauss_points;
      }

      void
      load(const Cochain &state, const std::vector<Cochain> &) override
      {
        cochain.copy_locally_owned_data_from(state);
        cochain_is_current = true;
        if (is_explicit)
          restart_from_state();
        equation.start_from(cochain);
      }

      const Cochain &
      state() override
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
      begin_step(const double time,
                 const double size,
                 const double direction) override
      {
        const Scheme &scheme = setting.scheme;
        if (!is_explicit)
          stages->choose_solvers(time, size);
        equation.begin_step(time,
                            size,
                            direction,
                            is_explicit ? scheme.order : scheme.stages);
        equation.check_inflow(cochain);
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
      end_step() override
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

      double
      pass(const Pass &pass) override
      {
        move_to_stage(*pass.time, form);
        evaluate(form,
                 [this,
                  weights = pass.weights,
                  share   = pass.share](const unsigned int batch,
                                      const Simd        *loss,
                                      const Simd        *sigma) {
                   add_to_flux_sum(batch, share, sigma);
                   Simd *y = form.batch(batch), *term = work.batch(batch);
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

      void
      find_rate(const RateStage &stage) override
      {
        combine(stage.factors, work);
        move_to_stage(stage.time, work);
        if (rates.size() <= stage.rate)
          rates.resize(stage.rate + 1, work);
        CellValues &rate = rates[stage.rate];
        evaluate(work,
                 [&](const unsigned int batch,
                     const Simd        *loss,
                     const Simd        *sigma) {
                   add_to_flux_sum(batch, stage.share, sigma);
                   std::transform(loss,
                                  loss + rate.size,
                                  rate.batch(batch),
                                  std::negate());
                 });
      }

      void
      add_rates(const std::vector<double> &factors) override
      {
        combine(factors, form);
      }

      GaussStages &
      gauss_stages() override
      {
        if (!stages)
          stages.emplace(setting,
                         equation,
                         diffusion ? &*diffusion : nullptr,
                         cochain);
        return *stages;
      }

      double
      spectral_radius(const double time) override
      {
        if (!has_kernel)
          return equation.spectral_radius(time);
        const FrozenEquation linear = equation.linear_part(time);
        const auto           bound  = sharp_bound(linear);
        return bound ? *bound : radius_about(0, linear);
      }

      double
      distance_from(const double centre, const double time) override
      {
        const FrozenEquation linear = equation.linear_part(time);
        return sharp_bound(linear) ? centre : radius_about(centre, linear);
      }

      double
      diffusive_radius() override
      {
        return diffusion->steady_radius();
      }

    private:
      bool
      sums_flux() const
      {
        return !equation.needs_tau() && !problem.source &&
               problem.terms.empty();
      }

      void
      restart_from_state()
      {
        form           = operators.to_moments(equation.k, state());
        n_summed_steps = 0;
      }

      void
      prepare_flux_sum()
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
      add_to_flux_sum(const unsigned int batch,
                      const double       share,
                      const Simd        *sigma)
      {
        if (!sums_flux())
          return;
        Simd *sum = summed_flux.batch(batch);
        for (unsigned int i = 0, n = summed_flux.size; i < n; ++i)
          sum[i] += share * sigma[i];
      }

      /// Sets the #instant to that of a stage with these @p values.
      void
      move_to_stage(const double time, const CellValues &values)
      {
        if (has_feedback(problem))
          {
            const Cochain argument = operators.to_cochain(equation.k, values);
            instant                = equation.at(time, &argument);
          }
        else if (std::exchange(instant_time, time) != time)
          instant = equation.at(time);
      }

      /// As MomentOperators::evaluate(), also for a product without a kernel.
      void
      evaluate(const CellValues                &values,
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
      diffuse(const bool is_second)
      {
        if (split)
          split->take_half(is_second,
                           start,
                           step_size,
                           form,
                           sums_flux() ? &summed_flux : nullptr);
      }

      void
      impose_inflow()
      {
        if (!instant.trace_rule || !instant.trace_rule->acts)
          return;
        state();
        equation.impose_inflow(instant, cochain);
        restart_from_state();
      }

      /// `sum` = α + Σ_r factors[r] K_r.
      void
      combine(const std::vector<double> &factors, CellValues &sum) const
      {
        std::vector<WeightedArray> terms{{form.values.data(), 1}};
        for (unsigned int r = 0; r < factors.size(); ++r)
          if (factors[r] != 0)
            terms.push_back({rates[r].values.data(), factors[r]});
        write_weighted_sum(terms, 0, sum.values.size(), sum.values.data());
      }

      /// The first of the two contractions that the equation has.
      const Contraction &
      first_contraction(const FrozenEquation &linear) const
      {
        return equation.has_sigma ? linear.of_form : linear.of_derivative;
      }

      std::optional<CrossingRates>
      crossing_rates(const FrozenEquation &linear) const
      {
        return dynamic_cast<const LocalProduct &>(
                 *first_contraction(linear).product)
          .crossing_rates();
      }

      /**
       * The radius on an endless mesh with the velocity of the fastest point.
       * No step may much exceed that of the fastest cell's mean, so where the
       * two are close, the power method has nothing to gain.
       */
      std::optional<double>
      sharp_bound(const FrozenEquation &linear) const
      {
        const auto speeds = crossing_rates(linear);
        if (!speeds || speeds->of_points > 1.15 * speeds->of_cells)
          return std::nullopt;
        return upwind_radius(complex.degree) * first_contraction(linear).scale *
               speeds->of_points;
      }

      /// The largest distance of an eigenvalue of L from a real @p centre.
      double
      radius_about(const double centre, const FrozenEquation &linear)
      {
        CellValues noise =
          operators.to_moments(equation.k, rough_cochain(complex, equation.k));
        return radius_by_power_method([&](const double factor) {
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

      const StepperSetting setting;
      const CellComplex   &complex;
      const Problem       &problem;
      const bool           is_explicit, has_kernel;
      Equation             equation;
      MomentOperators      operators;
      /// Absent without a diffusivity.
      std::optional<FormDiffusion>  diffusion;
      std::optional<SplitDiffusion> split;

      Cochain                   cochain;
      bool                      cochain_is_current = true;
      std::optional<FluxStages> stages;
      /// α; and the term of a low-storage method, or else a stage.
      CellValues              form, work;
      std::vector<CellValues> rates;
      FrozenEquation          instant;
      double                  start = 0, step_size = 0, instant_time = 0;
      /// Those of the step's mass solves.
      unsigned int iterations = 0;

      /// α is this cochain less E times the integral of σ over some steps.
      Cochain      before_sum;
      CellValues   summed_flux;
      unsigned int n_summed_steps = 0;
    };
  } // namespace

  std::unique_ptr<Operator>
  make_form_operator(const StepperSetting &setting)
  {
    return std::make_unique<FormOperator>(setting);
  }
} // namespace Mimetic
