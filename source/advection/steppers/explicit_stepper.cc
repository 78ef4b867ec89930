#include "advection/diffusion/split_diffusion.h"
#include "advection/products/local_product.h"
#include "flux_form_stepper.h"
#include "time/runge_kutta.h"
#include "tuned_form_stepper.h"

namespace Mimetic
{
  namespace
  {
    /// The reference takes the tuned kernel's method, to be compared with it.
    Tableau
    method_for(const Scheme &scheme)
    {
      const auto method = low_storage_method(scheme.order);
      return method && scheme.plain_reference ? method->tableau :
                                                explicit_tableau(scheme.order);
    }

    class ExplicitStepper : public FluxFormStepper, System
    {
    public:
      explicit ExplicitStepper(const StepperSetting &setting)
        : FluxFormStepper(setting)
        , tableau(method_for(scheme))
        , radius(explicit_stability_radius(tableau, scheme.product))
        , rates(tableau.b.size(), form)
        , argument(form)
      {
        if (diffusion)
          split.emplace(*diffusion, equation, &form);
      }

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        begin_step(time, step_size, direction, tableau.order);
        iterations = 0;
        instant    = equation.at(time, &form);
        equation.impose_inflow(instant, form);
        if (split)
          {
            diffusion->begin_step(instant);
            diffuse(false, time, step_size);
            diffused_form = form;
            apply_sums(diffused_form);
          }
        runge_kutta_step(tableau, time, step_size, *this);
        if (split)
          diffuse(true, time, step_size);
        return {iterations, finish_step(std::exchange(instant, {}))};
      }

      double
      stability_limit() const override
      {
        return radius;
      }

      std::string
      description() const override
      {
        return "explicit Runge-Kutta of order " + std::to_string(tableau.order);
      }

    private:
      /// Adds half a step of diffusion to the sums.
      void
      diffuse(const bool is_second, const double time, const double step_size)
      {
        const Moments   &moments = diffusion->moments;
        const FormSpace &forms   = complex.space(equation.k),
                        &fluxes  = complex.space(std::max(equation.k, 1U) - 1);
        argument                 = form;
        apply_sums(argument);
        CellValues values = moments_on_cells(complex, forms, moments, argument);
        CellValues sigma(complex, fluxes.lattice.size),
          tau(complex, values.size);
        split->take_half(is_second, time, step_size, values, {&sigma, &tau});
        if (equation.needs_tau())
          step_forcing -= cochain_of_moments(complex, forms, moments, tau);
        if (!equation.has_sigma)
          return;
        const Cochain flux =
          cochain_of_moments(complex, fluxes, moments, sigma);
        step_flux += flux;
        if (diffused.size() > 0)
          diffused += flux;
      }

      void
      find_rate(const RateStage &stage) override
      {
        const unsigned int q = stage.rate;
        argument             = split ? diffused_form : form;
        for (unsigned int r = 0; r < stage.factors.size(); ++r)
          if (stage.factors[r] != 0)
            argument.add(stage.factors[r], rates[r]);
        if (q > 0 ? tableau.c[q] != tableau.c[q - 1] || has_feedback(problem) :
                    split && has_feedback(problem))
          instant = equation.at(stage.time, &argument);
        iterations += equation.rate_of_change(instant, argument, rates[q]);

        if (equation.has_sigma)
          step_flux.add(stage.share, equation.sigma);
        if (equation.needs_tau())
          step_forcing.add(-stage.share, equation.tau);
        if (instant.source)
          step_forcing.add(stage.share, *instant.source);
      }

      /// The summed fluxes give the same, and keep dα exactly.
      void
      add_rates(const std::vector<double> &) override
      {}

      const Tableau        tableau;
      const double         radius;
      std::vector<Cochain> rates;
      /// A stage, and α after the first half of the diffusion.
      Cochain                       argument, diffused_form;
      std::optional<SplitDiffusion> split;
      FrozenEquation                instant;
      unsigned int                  iterations = 0;
    };
  } // namespace

  double
  explicit_stability_radius(const Tableau &tableau, const Product product)
  {
    // Some methods grow very slightly along the imaginary axis. Upwinding damps
    // more than that.
    return stability_radius(tableau, product == Product::upwind ? 1e-3 : 1e-7);
  }

  std::unique_ptr<Stepper>
  make_explicit_stepper(const StepperSetting &setting)
  {
    if (runs_on_form_kernel(setting.problem.form, setting.scheme))
      return make_tuned_form_stepper(setting);
    return std::make_unique<ExplicitStepper>(setting);
  }
} // namespace Mimetic
