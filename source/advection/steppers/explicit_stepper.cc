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
      {}

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        begin_step(time, step_size, direction, tableau.order);
        report = {};
        runge_kutta_step(tableau, time, step_size, *this);
        return report;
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
      void
      find_rate(const RateStage &stage) override
      {
        const unsigned int q = stage.rate;
        argument             = form;
        for (unsigned int r = 0; r < stage.factors.size(); ++r)
          if (stage.factors[r] != 0)
            argument.add(stage.factors[r], rates[r]);
        if (q == 0 || tableau.c[q] != tableau.c[q - 1] || has_feedback(problem))
          instant = equation.at(stage.time, &argument);
        if (q == 0)
          {
            equation.impose_inflow(instant, form);
            equation.impose_inflow(instant, argument);
          }
        report.iterations +=
          equation.rate_of_change(instant, argument, rates[q]);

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
      {
        report.budget = finish_step(instant);
        instant       = {};
      }

      const Tableau        tableau;
      const double         radius;
      std::vector<Cochain> rates;
      Cochain              argument;
      FrozenEquation       instant;
      StepReport           report;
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
