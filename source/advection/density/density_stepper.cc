#include "density_stepper.h"

#include <cmath>
#include <limits>

#include "advection/products/boundary_data.h"
#include "advection/steppers/flux_form_stepper.h"
#include "advection/steppers/solver_choice.h"
#include "advection/velocities/courant.h"
#include "density_system.h"
#include "time/gauss_iteration.h"
#include "time/runge_kutta.h"

namespace Mimetic
{
  namespace
  {
    /// What the explicit and the Gauss stepper share.
    class DensityStepper : public Stepper
    {
    public:
      explicit DensityStepper(const StepperSetting &setting)
        : setting(setting)
        , scheme(setting.scheme)
        , velocity(*setting.problem.velocity)
        , flow(setting.coefficients->flow)
        , system(*setting.coefficients,
                 setting.problem,
                 scheme,
                 setting.limiter)
        , cochain(setting.complex.space(setting.complex.dim).make_cochain())
        // The central product's radius nears the upwind one's as p grows.
        , radius_of_unit_rate(upwind_radius(setting.complex.degree) *
                              (scheme.product == Product::upwind ?
                                 1 :
                                 0.7 + 0.012 * setting.complex.degree))
      {}

      void
      load(const Cochain &state) override
      {
        cochain.copy_locally_owned_data_from(state);
        cochain_is_current = true;
        system.load(cochain);
      }

      const Cochain &
      state() override
      {
        if (!cochain_is_current)
          system.store(cochain);
        cochain_is_current = true;
        return cochain;
      }

      void
      load_tracers(const std::vector<Cochain> &states) override
      {
        tracer_states.assign(states.size(), cochain);
        for (std::size_t k = 0; k < states.size(); ++k)
          {
            tracer_states[k].copy_locally_owned_data_from(states[k]);
            system.load(tracer_states[k], 1 + k);
          }
        tracers_are_current = true;
      }

      const std::vector<Cochain> &
      tracers() override
      {
        state();
        for (std::size_t k = 0;
             k < tracer_states.size() && !tracers_are_current;
             ++k)
          system.store(tracer_states[k], 1 + k);
        tracers_are_current = true;
        return tracer_states;
      }

      double
      spectral_radius(const double time) override
      {
        flow.try_step(time, 0);
        return system.spectral_radius(flow.mean);
      }

      double
      diffusive_radius() override
      {
        return for_any_field(setting.problem,
                             [](const Problem &field) {
                               return field.diffusivity &&
                                      field.diffusivity.depends_on_time;
                             }) ?
                 HUGE_VAL :
                 system.diffusive_radius();
      }

      std::optional<double>
      courant_limit() const override
      {
        return stability_limit() / radius_of_unit_rate;
      }

    protected:
      StepReport
      end_step(const unsigned int iterations)
      {
        cochain_is_current = tracers_are_current = false;
        const std::vector<Budget> budgets        = system.end_step();
        return {iterations,
                budgets[0],
                {budgets.begin() + 1, budgets.end()},
                system.imbalance()};
      }

      bool
      has_source_or_diffusion() const
      {
        return for_any_field(setting.problem, [](const Problem &field) {
          return field.source || field.diffusivity;
        });
      }

      bool
      has_steady_data() const
      {
        return !for_any_field(setting.problem, [](const Problem &field) {
          return has_unsteady_data(field) ||
                 (field.diffusivity && field.diffusivity.depends_on_time);
        });
      }

      const StepperSetting setting;
      const Scheme        &scheme;
      const Velocity      &velocity;
      Flow                &flow;
      DensitySystem        system;
      Cochain              cochain;
      std::vector<Cochain> tracer_states;
      bool cochain_is_current = true, tracers_are_current = true;
      /// The spectral radius on an endless row of cells, each crossed in unit
      /// time.
      const double radius_of_unit_rate;
    };

    class ExplicitDensityStepper : public DensityStepper
    {
    public:
      explicit ExplicitDensityStepper(const StepperSetting &setting)
        : DensityStepper(setting)
        // ∂α/∂t = -g(t) L_v α is steady in the time ∫ g dt.
        , is_series(has_steady_data() &&
                    (has_source_or_diffusion() ? velocity.is_steady() :
                                                 velocity.has_fixed_shape()))
        , polynomial(stability_polynomial(scheme.order))
        , low_storage(low_storage_method(scheme.order))
      {
        if (is_series || low_storage)
          return;
        tableau = explicit_tableau(scheme.order);
        radius  = explicit_stability_radius(tableau, scheme.product);
        height  = 1;
      }

      StepReport
      step(const double time, const double step_size, double) override
      {
        system.begin_step();
        if (is_series)
          for (unsigned int j = 0; j < n_stages(); ++j)
            system.pass(series_pass(
              polynomial.series, j, j + 1 == n_stages(), step_size));
        else if (low_storage)
          low_storage_step(*low_storage, time, step_size, system);
        else
          runge_kutta_step(tableau, time, step_size, system);
        return end_step(0);
      }

      double
      stability_limit() const override
      {
        return radius * (scheme.product == Product::upwind ? 1 : height);
      }

      double
      cautious_limit(const double time, const double whole) override
      {
        // The eigenvalues of an upwind operator surround half its radius, so
        // their distance from there bounds their imaginary parts closely.
        if (scheme.product != Product::upwind || height == 1 || whole == 0)
          return stability_limit();
        flow.try_step(time, 0);
        const double imaginary_share =
          std::min(1., system.spectral_radius(flow.mean, whole / 2) / whole);
        return radius * std::min(1., height / imaginary_share);
      }

      double
      noise_growth(const double time, const double step_size) override
      {
        flow.try_step(time, 0);
        return tableau.b.empty() ?
                 system.noise_growth(flow.mean, polynomial.series, step_size) :
                 Stepper::noise_growth(time, step_size);
      }

      std::string
      description() const override
      {
        return "explicit, order " + std::to_string(scheme.order) + " in " +
               std::to_string(n_stages()) + " stages, fused kernel";
      }

    private:
      unsigned int
      n_stages() const
      {
        return tableau.b.empty() ? polynomial.series.ratios.size() :
                                   tableau.b.size();
      }

      const bool                            is_series;
      const StabilityPolynomial             polynomial;
      const std::optional<LowStorageMethod> low_storage;
      /// Empty unless it is the method.
      Tableau tableau{};
      /// Of the stability region, as in StabilityPolynomial.
      double radius = polynomial.radius, height = StabilityPolynomial::height;
    };

    class GaussDensityStepper : public DensityStepper
    {
    public:
      explicit GaussDensityStepper(const StepperSetting &setting)
        : DensityStepper(setting)
        , is_series(has_steady_data() && velocity.is_steady())
        , iteration(system,
                    has_source_or_diffusion() ||
                      for_any_field(setting.problem,
                                    [](const Problem &field) {
                                      return has_inflow(field);
                                    }),
                    scheme.stages,
                    {scheme.tolerance, scheme.max_iterations},
                    setting.complex.communicator)
      {}

      void
      load(const Cochain &state) override
      {
        DensityStepper::load(state);
        iteration.forget_rates();
        is_handed_over = false;
      }

      const Cochain &
      state() override
      {
        return is_handed_over ? assembled->state() : DensityStepper::state();
      }

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        system.begin_step();
        system.find_scales();
        if (step_size < too_long)
          {
            if (is_handed_over)
              load(assembled->state());
            if (const auto rounds = is_series && !system.has_coupled_part() ?
                                      iteration.by_power_series(step_size) :
                                      iteration.by_fixed_point(time, step_size))
              return end_step(*rounds);
            too_long = 0.5 * step_size;
          }

        const double stiffness = step_size * radius_of_unit_rate *
                                   flow.mean.norm(&FlowShape::crossing_rate) +
                                 system.collocated_stiffness();
        // The assembled matrices serve a single field without diffusion.
        if (!tracer_states.empty() || has_diffusion(setting.problem))
          long_step_solver = Solver::matrix_free;
        if (!long_step_solver)
          long_step_solver = choose_solver(stage_system(setting.complex,
                                                        setting.problem,
                                                        setting.complex.dim),
                                           scheme.solver,
                                           scheme.stages,
                                           [&] { return stiffness; });
        if (long_step_solver == Solver::matrix_free)
          return end_step(iteration.by_gmres(time, step_size, stiffness));

        if (!assembled)
          assembled = make_gauss_stepper(setting, *long_step_solver);
        if (!is_handed_over)
          assembled->load(DensityStepper::state());
        is_handed_over = true;
        return assembled->step(time, step_size, direction);
      }

      double
      stability_limit() const override
      {
        // Any step is stable. The power series needs the fewest rounds for a
        // span of time at half the distance of the Padé approximant's nearest
        // pole. Rounds that begin with a prediction do so further out.
        const double half = std::min(0.65 * scheme.stages + 0.35, 8.);
        return is_series ? half : 1.5 * half;
      }


      std::string
      description() const override
      {
        return is_handed_over ? assembled->description() :
                                "Gauss collocation of order " +
                                  std::to_string(2 * scheme.stages) +
                                  ", matrix-free, fused kernel";
      }

    private:
      const bool     is_series;
      GaussIteration iteration;
      /// The fixed-point iteration is not tried on steps this long.
      double                too_long = std::numeric_limits<double>::infinity();
      std::optional<Solver> long_step_solver;
      std::unique_ptr<Stepper> assembled;
      bool                     is_handed_over = false;
    };
  } // namespace

  bool
  runs_on_tuned_kernel(const Form form, const Scheme &scheme)
  {
    return form == Form::density && scheme.product != Product::galerkin &&
           !scheme.plain_reference &&
           (scheme.integrator != Integrator::gauss ||
            scheme.solver == Solver::automatic ||
            scheme.solver == Solver::matrix_free);
  }

  unsigned int
  samples_in_step(const Form form, const Scheme &scheme)
  {
    // The other steppers sample for themselves, so one serves the watch.
    if (!runs_on_tuned_kernel(form, scheme) && !scheme.bounds)
      return 1;
    return scheme.integrator == Integrator::gauss ? scheme.stages :
                                                    (scheme.order + 1) / 2;
  }

  std::unique_ptr<Stepper>
  make_density_stepper(const StepperSetting &setting)
  {
    if (setting.scheme.integrator == Integrator::gauss)
      return std::make_unique<GaussDensityStepper>(setting);
    return std::make_unique<ExplicitDensityStepper>(setting);
  }
} // namespace Mimetic
