#include <mimetic/forms/exterior_derivative.h>

#include <cmath>
#include <limits>

#include "base/collective.h"
#include "base/text.h"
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
     *
     * What depends on the state is frozen at a guess of the stages, which each
     * such linear solve improves (Picard's iteration).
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

        begin_step(time, step_size, direction, scheme.stages);
        StepReport report;
        report.iterations = has_feedback(problem) ?
                              iterate_stages(time, step_size) :
                              solve_stages(time, step_size);
        if (equation.has_sigma)
          add_stages(step_flux,
                     step_size,
                     tableau.b.data(),
                     sigma_solver->fluxes);
        add_stages(step_forcing, step_size, tableau.b.data(), forcings);
        if (diffused.size() > 0)
          sum_diffusive_fluxes(step_size);
        report.budget = finish_step(std::exchange(middle, {}));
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

      /// Finds the fluxes and #forcings of all stages, frozen at the #guesses.
      unsigned int
      solve_stages(const double time, const double step_size)
      {
        std::vector<FrozenEquation> instants;
        instants.reserve(scheme.stages);
        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            instants.push_back(
              equation.at(time + tableau.c[q] * step_size,
                          has_feedback(problem) ? &guesses.block(q) : nullptr));
            if (instants[q].source)
              forcings.block(q) = *instants[q].source;
            else if (has_forcing)
              forcings.block(q) = 0.;
          }
        middle = instants[scheme.stages / 2];
        equation.impose_inflow(middle, form);
        if (diffusion)
          {
            diffusion->begin_step(middle);
            diffusivities.clear();
            for (const double fraction : tableau.c)
              diffusivities.push_back(
                diffusion->at(time + fraction * step_size));
          }

        unsigned int iterations = 0;
        if (equation.needs_tau())
          {
            iterations += solve(*tau_solver,
                                &FrozenEquation::of_derivative,
                                instants,
                                time,
                                step_size);
            forcings -= tau_solver->fluxes;
          }
        if (equation.has_sigma)
          iterations += solve(
            *sigma_solver, &FrozenEquation::of_form, instants, time, step_size);
        return iterations;
      }

      /// Sets #diffused from the stages of a density.
      void
      sum_diffusive_fluxes(const double step_size)
      {
        Cochain carried = step_flux;
        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            carried = 0.;
            add_stages(carried,
                       step_size,
                       row_of(tableau.a, q),
                       sigma_solver->fluxes);
            stage = form;
            stage -= exterior_derivative(complex, equation.k - 1, carried);
            add_stages(stage, step_size, row_of(tableau.a, q), forcings);
            diffused.add(step_size * tableau.b[q],
                         diffusion->sigma_of(diffusivities[q], stage));
          }
      }

      /// Sets the #guesses by the #rates, and returns how far that moves them.
      double
      update_guesses(const double step_size)
      {
        double square = 0;
        for (unsigned int q = 0; q < scheme.stages; ++q)
          {
            stage = form;
            add_stages(stage, step_size, row_of(tableau.a, q), rates);
            guesses.block(q) -= stage;
            square += guesses.block(q).norm_sqr();
            guesses.block(q) = stage;
          }
        return std::sqrt(square);
      }

      /// Repeats solve_stages() until the #guesses are the stages that it
      /// finds.
      unsigned int
      iterate_stages(const double time, const double step_size)
      {
        // The rates of the last step give the first guess.
        if (rates.n_blocks() == 0)
          guesses = rates =
            make_stage_vector(complex.space(equation.k), scheme.stages);
        update_guesses(step_size);

        const Cochain start      = form;
        unsigned int  iterations = 0;
        double        least      = std::numeric_limits<double>::infinity();
        for (unsigned int round = 0;
             round < std::min(scheme.max_iterations, 200U);
             ++round)
          {
            form = start;
            iterations += solve_stages(time, step_size);
            for (unsigned int q = 0; q < scheme.stages; ++q)
              {
                if (has_forcing)
                  rates.block(q) = forcings.block(q);
                else
                  rates.block(q) = 0.;
                if (equation.has_sigma)
                  rates.block(q) -=
                    exterior_derivative(complex,
                                        equation.k - 1,
                                        sigma_solver->fluxes.block(q));
              }
            const double change = update_guesses(step_size);
            const double enough = scheme.tolerance * guesses.l2_norm();
            // Close to the tolerance, the errors of the solves may set a floor.
            if (change <= enough || (change >= least && change <= 100 * enough))
              return iterations;
            if (!(change <= 1e3 * least))
              break;
            least = std::min(least, change);
          }
        throw everywhere(RunError(
          "At t = " + format_number(time, 6) +
          " the stages of a Gauss step did not converge. "
          "A velocity or a term that depends on the state has to change little "
          "within a step, and has to be as exact as the solver's tolerance. "
          "Take shorter steps."));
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
        const bool is_forced =
          of_derivative ? has_sources : has_sources || equation.needs_tau();
        StageVector       &moments = stage_solver.right_hand_side;
        std::vector<Stage> stages;
        stages.reserve(instants.size());
        for (unsigned int q = 0; q < instants.size(); ++q)
          {
            const Contraction &now   = instants[q].*term,
                              &first = instants[0].*term;
            stages.push_back({now.product, now.scale});
            if (q > 0 && !is_forced && !diffusion && !now.boundary &&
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
            if (diffusion)
              stages.back().diffusion = StageDiffusion{
                of_derivative ?
                  diffusion->of_derivative(diffusivities[q], stage, true) :
                  diffusion->sigma_of(diffusivities[q], stage),
                [this, q, of_derivative](const Cochain &flux) {
                  return diffusion->of_derivative(diffusivities[q],
                                                  flux,
                                                  of_derivative);
                },
                diffusivities[q].radius};
          }
        return stage_solver.solve(stages, time, step_size);
      }

      const Tableau              tableau;
      Solver                     solver;
      std::optional<StageSolver> sigma_solver, tau_solver;
      /// The source less τ at each stage. Empty unless #has_forcing.
      StageVector forcings;
      /// α and α' at each stage. Empty unless the problem has feedback.
      StageVector                              guesses, rates;
      Cochain                                  stage;
      std::vector<FormDiffusion::Coefficients> diffusivities;
      /// The equation at the middle stage of the present step.
      FrozenEquation middle;
    };
  } // namespace

  std::unique_ptr<Stepper>
  make_gauss_stepper(const StepperSetting &setting, const Solver solver)
  {
    return std::make_unique<GaussStepper>(setting, solver);
  }
} // namespace Mimetic
