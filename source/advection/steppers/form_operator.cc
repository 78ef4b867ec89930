#include "form_operator.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/diffusion/split_diffusion.h"
#include "advection/flow/coefficients.h"
#include "advection/products/product_traits.h"
#include "advection/velocities/courant.h"
#include "base/power_method.h"
#include "base/ranks.h"
#include "flux_stages.h"
#include "forms/rough_cochain.h"
#include "kernels/weighted_sum.h"
#include "moment_operators.h"
#include "solver_choice.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Explicit stages run on the cells' Moments, whose rounding reaches dα. So
     * where α' = -E σ is all, the steps sum σ as well. The state is then formed
     * from that sum with the incidence matrix, and every few steps the moments
     * start anew from it.
     *
     * Gauss stages work on the cochain itself. Since L commutes with E, β = E α
     * obeys β' = -E τ with τ = ι β, whatever α does. So a step finds the stages
     * of τ from β alone, and then those of σ with τ as a source. Both are the
     * same kind of system, one degree apart.
     */
    class FormOperator : public RateOperator, public ImplicitSystem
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

      void
      add_tendency(const double          time,
                   const bool            with_data,
                   std::vector<Cochain> &rates) override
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
        evaluate(
          form, [&](const unsigned int batch, const Simd *loss, const Simd *) {
            Simd *const sum = rate.batch(batch);
            std::transform(sum, sum + rate.size, loss, sum, std::minus());
          });
        rates[0] += operators.to_cochain(equation.k, rate);
        if (!instant.trace_rule || with_data)
          return;
        // What FormInflow::impose() does between steps, for zero data.
        for (const DrawnEntry &entry : instant.trace_rule->drawn)
          rates[0].local_element(entry.index) -=
            instant.of_derivative.scale * entry.rate *
            cochain.local_element(entry.index);
        for (const unsigned int i : equation.inflow.held_entries(instant))
          rates[0].local_element(i) = 0;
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

      Cochain
      make_rate() const override
      {
        return is_explicit ? Cochain(form.values.size() * simd_width) : cochain;
      }

      void
      find_rate(const RateStage &stage, Cochain &rate) override
      {
        combine(stage.change, work);
        move_to_stage(stage.time, work);
        evaluate(work,
                 [&](const unsigned int batch,
                     const Simd        *loss,
                     const Simd        *sigma) {
                   add_to_flux_sum(batch, stage.share, sigma);
                   std::transform(loss,
                                  loss + work.size,
                                  as_lanes(rate) + batch * work.size,
                                  std::negate());
                 });
      }

      void
      advance(const StageSum &change) override
      {
        if (is_explicit)
          combine(change, form);
        else
          change.add_to(cochain);
      }

      Cochain
      form_after(const StageSum &change) override
      {
        Cochain sum = cochain;
        change.add_to(sum);
        return sum;
      }

      unsigned int
      solve_stages(const GaussStep &step, StageVector &rates) override
      {
        std::vector<FrozenEquation> instants(rates.n_blocks());
        rates = 0.;
        for (unsigned int q = 0; q < instants.size(); ++q)
          {
            instants[q] =
              equation.at(step.instant(q),
                          step.guesses.empty() ? nullptr : &step.guesses[q]);
            if (instants[q].source)
              rates.block(q) += *instants[q].source;
          }
        if (has_feedback(problem))
          cochain = at_start;
        equation.impose_inflow(instants[instants.size() / 2], cochain);
        std::vector<FormDiffusion::Coefficients> diffusivities;
        if (diffusion)
          diffusion->begin_step(instants[instants.size() / 2]);
        for (unsigned int q = 0; q < instants.size() && diffusion; ++q)
          diffusivities.push_back(diffusion->at(step.instant(q)));

        const auto stages_of = [&](const bool is_tau) {
          const bool is_forced = problem.source || !problem.terms.empty() ||
                                 diffusion || (!is_tau && equation.needs_tau());
          FluxStages::Stages stages(instants.size());
          for (unsigned int q = 0; q < stages.size(); ++q)
            {
              FluxStages::Stage &stage = stages[q];
              stage.contraction =
                is_tau ? instants[q].of_derivative : instants[q].of_form;
              stage.form = stages[0].form;
              if (q > 0 && !is_forced)
                continue;
              const Cochain known = form_after(step.stage(q, rates).change);
              stage.form          = std::make_shared<Cochain>(
                is_tau ? exterior_derivative(complex, equation.k, known) :
                                  known);
              if (!diffusion)
                continue;
              stage.diffuse =
                [this, is_tau, now = diffusivities[q]](const Cochain &flux) {
                  return diffusion->of_derivative(now, flux, is_tau);
                };
              stage.diffused = is_tau ?
                                 stage.diffuse(known) :
                                 diffusion->sigma_of(diffusivities[q], known);
              stage.radius   = diffusivities[q].radius;
            }
          return stages;
        };
        unsigned int count = 0;
        if (equation.needs_tau())
          {
            count += tau_stages->solve(step, stages_of(true));
            rates -= tau_stages->fluxes;
          }
        if (equation.has_sigma)
          count += sigma_stages->solve(step, stages_of(false));
        for (unsigned int q = 0; q < instants.size() && equation.has_sigma; ++q)
          rates.block(q) -= exterior_derivative(complex,
                                                equation.k - 1,
                                                sigma_stages->fluxes.block(q));
        return count;
      }

      std::string
      solver_name() const override
      {
        return name_of_solver(solver);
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
      /// Before the equation begins the first step, which a probe would end.
      void
      choose_solvers(const double time, const double size)
      {
        const unsigned int k = equation.k;
        solver               = choose_solver(
          stage_system(complex, problem, equation.has_tau ? k + 1 : k),
          setting.scheme,
          [&] { return size * equation.spectral_radius(time); });
        if (equation.has_sigma)
          sigma_stages.emplace(complex, k, setting.scheme, solver);
        if (equation.has_tau)
          tau_stages.emplace(complex, k + 1, setting.scheme, solver);
      }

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

      /// `sum` = α + `change`.
      void
      combine(const StageSum &change, CellValues &sum) const
      {
        write_weighted_sum(change.after(form.values.data()),
                           0,
                           sum.values.size(),
                           sum.values.data());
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
        return 1.03 * radius_by_power_method(60, [&](const double factor) {
                 Simd square{};
                 operators.evaluate(linear,
                                    noise,
                                    [&](const unsigned int batch,
                                        const Simd        *loss,
                                        const Simd *) {
                                      Simd *values = noise.batch(batch);
                                      for (unsigned int i = 0; i < noise.size;
                                           ++i)
                                        {
                                          values[i] =
                                            factor *
                                            (loss[i] - centre * values[i]);
                                          square += values[i] * values[i];
                                        }
                                    });
                 return std::sqrt(over_ranks(MPI_SUM,
                                             sum_of_lanes(square),
                                             complex.communicator));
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

      Cochain cochain;
      bool    cochain_is_current = true;
      /// For Gauss steps. With feedback, each solve begins from α at the start.
      Solver                    solver = setting.scheme.solver;
      std::optional<FluxStages> sigma_stages, tau_stages;
      Cochain                   at_start;
      /// α; and the term of a low-storage method, or else a stage.
      CellValues     form, work;
      FrozenEquation instant;
      double         start = 0, step_size = 0, instant_time = 0;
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
