#include "tuned_form_stepper.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/diffusion/split_diffusion.h"
#include "advection/flow/coefficients.h"
#include "advection/products/power_method.h"
#include "advection/velocities/courant.h"
#include "base/ranks.h"
#include "flux_form_stepper.h"
#include "forms/rough_cochain.h"
#include "kernels/weighted_sum.h"
#include "moment_operators.h"
#include "time/runge_kutta.h"

namespace Mimetic
{
  namespace
  {
    /**
     * The stages run on the cells' Moments, whose rounding reaches dα. So where
     * α' = -E σ is all, the steps sum σ as well. The state is then formed from
     * that sum with the incidence matrix, as a FluxFormStepper does, and every
     * few steps the moments start anew from it.
     */
    class TunedFormStepper : public Stepper, System
    {
    public:
      explicit TunedFormStepper(const StepperSetting &setting)
        : complex(setting.complex)
        , has_source(static_cast<bool>(setting.problem.source))
        , coefficients(setting.coefficients)
        , equation(complex,
                   setting.problem,
                   Product::upwind,
                   {setting.scheme.tolerance, setting.scheme.max_iterations})
        , operators(complex, equation.k)
        , low_storage(low_storage_method(setting.scheme.order))
        , tableau(low_storage ? low_storage->tableau :
                                explicit_tableau(setting.scheme.order))
        , limit(low_storage ?
                  stability_polynomial(tableau.order).radius :
                  explicit_stability_radius(tableau, Product::upwind))
        , cochain(complex.space(equation.k).make_cochain())
        , form(complex, complex.space(equation.k).lattice.size)
        , work(complex, form.size)
        , rates(low_storage ? 0 : tableau.b.size(), work)
      {
        if (setting.problem.diffusivity)
          split.emplace(diffusion.emplace(complex, setting.problem, equation),
                        equation,
                        nullptr);

        // The Coefficients give the crossing rate at the Gauss points, but the
        // product also samples the velocity on the cells' surfaces.
        if (coefficients == nullptr ||
            !setting.problem.velocity->has_fixed_shape())
          return;
        const auto speeds = crossing_rates(equation.linear_part(0));
        if (speeds && speeds->of_gauss_points > 0)
          stable_courant_number = limit / upwind_radius(complex.degree) *
                                  speeds->of_gauss_points / speeds->of_points;
      }

      void
      load(const Cochain &state) override
      {
        cochain.copy_locally_owned_data_from(state);
        cochain_is_current = true;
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

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        equation.begin_step(time, step_size, direction, tableau.order);
        equation.check_inflow(cochain);
        instant = equation.at(time);
        impose_inflow();
        prepare_flux_sum();
        const SplitDiffusion::Sums sums{sums_flux() ? &summed_flux : nullptr,
                                        nullptr};
        if (split)
          {
            diffusion->begin_step(instant);
            split->take_half(false, time, step_size, form, sums);
          }
        if (low_storage)
          take_low_storage_step(time, step_size);
        else
          runge_kutta_step(tableau, time, step_size, *this);
        if (split)
          split->take_half(true, time, step_size, form, sums);
        instant            = {};
        cochain_is_current = false;
        n_summed_steps += sums_flux() ? 1 : 0;
        if (coefficients != nullptr)
          coefficients->sample_boundary();
        return {};
      }

      double
      spectral_radius(const double time) override
      {
        const FrozenEquation linear = equation.linear_part(time);
        const auto           bound  = sharp_bound(linear);
        return bound ? *bound : radius_about(0, linear);
      }

      double
      diffusive_radius() override
      {
        return diffusion->steady_radius();
      }

      double
      stability_limit() const override
      {
        return limit;
      }

      double
      cautious_limit(const double time, const double radius) override
      {
        if (!low_storage || radius == 0)
          return limit;
        const FrozenEquation linear = equation.linear_part(time);
        if (sharp_bound(linear))
          return limit;
        // The eigenvalues surround half the radius, so their distance from
        // there bounds their imaginary parts.
        const double height =
          std::min(1., radius_about(radius / 2, linear) / radius);
        return limit * std::min(1., StabilityPolynomial::height / height);
      }

      std::optional<double>
      courant_limit() const override
      {
        return stable_courant_number;
      }

      std::string
      description() const override
      {
        return "explicit, order " + std::to_string(tableau.order) + " in " +
               std::to_string(tableau.b.size()) + " stages, form kernel";
      }

    private:
      bool
      sums_flux() const
      {
        return !equation.needs_tau() && !has_source;
      }

      void
      restart_from_state()
      {
        form           = operators.to_moments(state());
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

      /// Sets the #instant to that of stage @p q, from the one before.
      void
      move_to_stage(const unsigned int q, const double time)
      {
        if (q > 0 && tableau.c[q] != tableau.c[q - 1])
          instant = equation.at(time);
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

      void
      take_low_storage_step(const double time, const double step_size)
      {
        for (unsigned int q = 0; q < tableau.b.size(); ++q)
          {
            move_to_stage(q, time + tableau.c[q] * step_size);
            const double carry  = low_storage->carries[q],
                         weight = low_storage->weights[q];
            operators.evaluate(
              instant,
              form,
              [this, q, carry, weight, step_size](const unsigned int batch,
                                                  const Simd        *loss,
                                                  const Simd        *sigma) {
                add_to_flux_sum(batch, step_size * tableau.b[q], sigma);
                Simd *y = form.batch(batch), *term = work.batch(batch);
                for (unsigned int i = 0, n = form.size; i < n; ++i)
                  {
                    term[i] = carry * term[i] - step_size * loss[i];
                    y[i] += weight * term[i];
                  }
              });
          }
      }

      void
      find_rate(const RateStage &stage) override
      {
        move_to_stage(stage.rate, stage.time);
        combine(stage.factors, work);
        CellValues &rate = rates[stage.rate];
        operators.evaluate(instant,
                           work,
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
          operators.to_moments(rough_cochain(complex, equation.k));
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

      const CellComplex &complex;
      const bool         has_source;
      Coefficients      *coefficients;
      Equation           equation;
      MomentOperators    operators;
      /// Absent without a diffusivity.
      std::optional<FormDiffusion>  diffusion;
      std::optional<SplitDiffusion> split;

      const std::optional<LowStorageMethod> low_storage;
      const Tableau                         tableau;
      const double                          limit;
      std::optional<double>                 stable_courant_number;

      Cochain cochain;
      bool    cochain_is_current = true;
      /// α; and the term of a low-storage method, or else a stage.
      CellValues              form, work;
      std::vector<CellValues> rates;
      FrozenEquation          instant;

      /// α is this cochain less E times the integral of σ over some steps.
      Cochain      before_sum;
      CellValues   summed_flux;
      unsigned int n_summed_steps = 0;
    };
  } // namespace

  bool
  runs_on_form_kernel(const Form form, const Scheme &scheme)
  {
    return form != Form::density && scheme.product == Product::upwind &&
           scheme.integrator != Integrator::gauss && !scheme.plain_reference;
  }

  std::unique_ptr<Stepper>
  make_tuned_form_stepper(const StepperSetting &setting)
  {
    return std::make_unique<TunedFormStepper>(setting);
  }
} // namespace Mimetic
