#include <mimetic/forms/exterior_derivative.h>

#include "flux_form_stepper.h"
#include "solver_choice.h"
#include "time/stage_solver.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Since L commutes with E, β = E α obeys β' = -E τ with τ = ι β, whatever α
     * does. So a step finds the stages of τ from β alone, and then those of σ
     * with τ as a source. Both are the same kind of system, one degree apart.
     */
    class GaussStepper : public FluxFormStepper
    {
    public:
      GaussStepper(const StepperSetting &setting, const Solver solver)
        : FluxFormStepper(setting)
        , tableau(gauss_tableau(scheme.stages))
        , solver(solver)
      {
        if (has_forcing)
          forcings =
            make_stage_vector(complex.space(equation.k), scheme.stages);
      }

      StepReport
      step(const double time,
           const double step_size,
           const double direction) override
      {
        if (!sigma_solver && !tau_solver)
          make_solvers(time, step_size);

        equation.begin_step(time, step_size, direction, scheme.stages);
        std::vector<FrozenEquation> instants;
        instants.reserve(scheme.stages);
        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            instants.push_back(equation.at(time + tableau.c[q] * step_size));
            if (instants[q].source)
              forcings.block(q) = *instants[q].source;
            else if (has_forcing)
              forcings.block(q) = 0.;
          }
        const FrozenEquation &middle = instants[scheme.stages / 2];
        equation.impose_inflow(middle, form);

        StepReport report;
        if (equation.has_tau)
          {
            report.iterations += solve(*tau_solver,
                                       &FrozenEquation::of_derivative,
                                       instants,
                                       time,
                                       step_size);
            forcings -= tau_solver->fluxes;
          }
        if (equation.has_sigma)
          {
            report.iterations += solve(*sigma_solver,
                                       &FrozenEquation::of_form,
                                       instants,
                                       time,
                                       step_size);
            add_stages(step_flux,
                       step_size,
                       tableau.b.data(),
                       sigma_solver->fluxes);
          }
        add_stages(step_forcing, step_size, tableau.b.data(), forcings);
        report.budget = finish_step(middle);
        return report;
      }

      double
      stability_limit() const override
      {
        // Any step is stable. This is where the nearest pole of the Padé
        // approximant lies, beyond which iterations grow.
        return 1.3 * scheme.stages + 0.7;
      }

      std::string
      description() const override
      {
        const char *solvers[] = {"", ", direct", ", Krylov", ", matrix-free"};
        return "Gauss collocation of order " + std::to_string(tableau.order) +
               solvers[static_cast<int>(solver)];
      }

    private:
      void
      make_solvers(const double time, const double step_size)
      {
        solver =
          choose_solver(stage_system(complex,
                                     problem,
                                     equation.k + (equation.has_tau ? 1 : 0)),
                        solver,
                        scheme.stages,
                        [&] { return step_size * spectral_radius(time); });
        std::optional<Factorization> factorization;
        if (solver != Solver::matrix_free)
          factorization = solver == Solver::direct ? Factorization::complete :
                                                     Factorization::incomplete;
        const StoppingRule rule{scheme.tolerance, scheme.max_iterations};
        if (equation.has_sigma)
          sigma_solver.emplace(complex.space(equation.k - 1),
                               tableau,
                               factorization,
                               rule);
        if (equation.has_tau)
          tau_solver.emplace(complex.space(equation.k),
                             tableau,
                             factorization,
                             rule);
      }

      /// Finds the stages of σ or τ, with the #forcings as they stand.
      unsigned int
      solve(StageSolver &stage_solver,
            Contraction FrozenEquation::      *term,
            const std::vector<FrozenEquation> &instants,
            const double                       time,
            const double                       step_size)
      {
        const bool of_derivative = term == &FrozenEquation::of_derivative;
        const bool has_sources =
          of_derivative ? bool(problem.source) : has_forcing;
        StageVector       &moments = stage_solver.right_hand_side;
        std::vector<Stage> stages;
        stages.reserve(instants.size());
        for (unsigned int q = 0; q < instants.size(); ++q)
          {
            const Contraction &now   = instants[q].*term,
                              &first = instants[0].*term;
            stages.push_back({now.product, now.scale});
            if (q > 0 && !has_sources && !now.boundary &&
                now.product == first.product && now.scale == first.scale)
              {
                moments.block(q) = moments.block(0);
                continue;
              }

            // The form at the stage, less what the unknown fluxes carry.
            stage = form;
            add_stages(stage, step_size, row_of(tableau.a, q), forcings);
            if (of_derivative)
              now.right_hand_side(exterior_derivative(complex,
                                                      equation.k,
                                                      stage),
                                  moments.block(q));
            else
              now.right_hand_side(stage, moments.block(q));
          }
        return stage_solver.solve(stages, time, step_size);
      }

      const Tableau              tableau;
      Solver                     solver;
      std::optional<StageSolver> sigma_solver, tau_solver;
      /// The source less τ at each stage. Empty unless #has_forcing.
      StageVector forcings;
      Cochain     stage;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_gauss_stepper(const StepperSetting &setting, const Solver solver)
  {
    return std::make_unique<GaussStepper>(setting, solver);
  }
} // namespace Mimetic
