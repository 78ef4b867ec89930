#include <mimetic/basis/tableau.h>

#include "flux_form_stepper.h"

namespace Mimetic
{
  namespace
  {
    class ExplicitStepper : public FluxFormStepper
    {
    public:
      ExplicitStepper(const CellComplex &complex,
                      const Problem     &problem,
                      const Scheme      &scheme,
                      const Tableau     &tableau,
                      Limiter           *limiter)
        : FluxFormStepper(complex, problem, scheme, limiter)
        , tableau(tableau)
        , rates(tableau.b.size(), form)
        , stage(form)
      {}

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        equation.begin_step(time, step_size, direction, tableau.order);

        StepReport report;
        Instant    instant;
        for (unsigned int q = 0; q < rates.size(); ++q)
          {
            if (q == 0 || tableau.c[q] != tableau.c[q - 1])
              instant = equation.at(time + tableau.c[q] * step_size);
            if (q == 0)
              equation.impose_inflow(instant, form);

            stage = form;
            for (unsigned int r = 0; r < q; ++r)
              if (tableau.a(q, r) != 0)
                stage.add(step_size * tableau.a(q, r), rates[r]);
            report.iterations +=
              equation.rate_of_change(instant, stage, rates[q]);

            const double weight = step_size * tableau.b[q];
            if (equation.has_flux)
              step_flux.add(weight, equation.flux);
            if (equation.has_interior)
              step_rest.add(-weight, equation.interior);
            if (instant.source)
              step_rest.add(weight, *instant.source);
          }
        report.budget = finish_step(instant, time, step_size, direction);
        return report;
      }

      double
      stability_limit() const override
      {
        // Some methods grow very slightly along the imaginary axis. Upwinding
        // damps more than that.
        // Near that limit a step hardly damps the shortest waves, which the
        // limiter keeps exciting, so that noise grows in the smallest cells.
        return (scheme.bounds ? 0.6 : 1) *
               stability_radius(tableau,
                                scheme.product == Product::upwind ? 1e-3 :
                                                                    1e-7);
      }

      std::string
      description() const override
      {
        return "explicit Runge-Kutta of order " + std::to_string(tableau.order);
      }

    private:
      const Tableau        tableau;
      std::vector<Cochain> rates;
      Cochain              stage;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_explicit_stepper(const CellComplex &complex,
                        const Problem     &problem,
                        const Scheme      &scheme,
                        const Tableau     &tableau,
                        Limiter           *limiter)
  {
    return std::make_unique<ExplicitStepper>(
      complex, problem, scheme, tableau, limiter);
  }
} // namespace Mimetic
