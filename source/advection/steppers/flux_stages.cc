#include "flux_stages.h"

#include <mimetic/forms/exterior_derivative.h>

#include <cmath>

namespace Mimetic
{
  FluxStages::FluxStages(const StepperSetting &setting,
                         Equation             &equation,
                         FormDiffusion        *diffusion,
                         Cochain              &form)
    : complex(setting.complex)
    , problem(setting.problem)
    , scheme(setting.scheme)
    , equation(equation)
    , diffusion(diffusion)
    , form(form)
    , tableau(gauss_tableau(scheme.stages))
    , has_sources(problem.source || !problem.terms.empty())
    , solver(scheme.solver)
  {
    if (equation.has_tau || has_sources)
      forcings = make_stage_vector(complex.space(equation.k), scheme.stages);
  }

  void
  FluxStages::choose_solvers(const double time, const double step_size)
  {
    if (sigma_solver || tau_solver)
      return;
    solver = choose_solver(
      stage_system(complex, problem, equation.k + (equation.has_tau ? 1 : 0)),
      solver,
      scheme.stages,
      [&] { return step_size * equation.spectral_radius(time); });
    if (equation.has_sigma)
      sigma_solver =
        make_stage_solver(complex.space(equation.k - 1), scheme, solver);
    if (equation.has_tau)
      tau_solver = make_stage_solver(complex.space(equation.k), scheme, solver);
  }

  unsigned int
  FluxStages::solve(const double time, const double step_size)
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
        else if (forcings.n_blocks() > 0)
          forcings.block(q) = 0.;
      }
    const FrozenEquation &middle = instants[scheme.stages / 2];
    if (has_feedback(problem))
      form = start;
    equation.impose_inflow(middle, form);
    if (diffusion != nullptr)
      {
        diffusion->begin_step(middle);
        diffusivities.clear();
        for (const double fraction : tableau.c)
          diffusivities.push_back(diffusion->at(time + fraction * step_size));
      }

    unsigned int iterations = 0;
    if (equation.needs_tau())
      {
        iterations += solve_for(*tau_solver,
                                &FrozenEquation::of_derivative,
                                instants,
                                time,
                                step_size);
        forcings -= tau_solver->fluxes;
      }
    if (equation.has_sigma)
      iterations += solve_for(
        *sigma_solver, &FrozenEquation::of_form, instants, time, step_size);
    return iterations;
  }

  void
  FluxStages::advance(Cochain      &alpha,
                      const double  step_size,
                      const double *weights) const
  {
    if (equation.has_sigma)
      {
        Cochain flux = complex.space(equation.k - 1).make_cochain();
        add_stages(flux, step_size, weights, sigma_solver->fluxes);
        alpha -= exterior_derivative(complex, equation.k - 1, flux);
      }
    add_stages(alpha, step_size, weights, forcings);
  }

  double
  FluxStages::update_guesses(double,
                             const double step_size,
                             const bool   is_first)
  {
    // The stages of the last step give the first guess.
    if (guesses.n_blocks() == 0)
      guesses = make_stage_vector(complex.space(equation.k), scheme.stages);
    if (is_first)
      start = form;
    double square = 0;
    for (unsigned int q = 0; q < scheme.stages; ++q)
      {
        stage = form;
        advance(stage, step_size, row_of(tableau.a, q));
        guesses.block(q) -= stage;
        square += guesses.block(q).norm_sqr();
        guesses.block(q) = stage;
      }
    return square == 0 ? 0 : std::sqrt(square) / guesses.l2_norm();
  }

  void
  FluxStages::finish(double, const double step_size)
  {
    advance(form, step_size, tableau.b.data());
  }

  unsigned int
  FluxStages::solve_for(StageSolver &stage_solver,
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
        const Contraction &now = instants[q].*term, &first = instants[0].*term;
        stages.push_back({now.product, now.scale});
        if (q > 0 && !is_forced && diffusion == nullptr && !now.boundary &&
            now.product == first.product && now.scale == first.scale)
          {
            moments.block(q) = moments.block(0);
            continue;
          }

        // The form at the stage, less what the unknown fluxes carry.
        stage = form;
        add_stages(stage, step_size, row_of(tableau.a, q), forcings);
        if (of_derivative)
          now.right_hand_side(exterior_derivative(complex, equation.k, stage),
                              moments.block(q));
        else
          now.right_hand_side(stage, moments.block(q));
        if (diffusion != nullptr)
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
} // namespace Mimetic
