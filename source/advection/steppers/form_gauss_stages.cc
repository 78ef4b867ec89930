#include <mimetic/forms/exterior_derivative.h>

#include "form_operator.h"
#include "solver_choice.h"

// The members of FormOperator that serve the stages of a Gauss step.
namespace Mimetic
{
  Cochain
  FormOperator::form_after(const StageSum &change)
  {
    Cochain sum = cochain;
    change.add_to(sum);
    return sum;
  }

  unsigned int
  FormOperator::solve_stages(const GaussStep &step, StageVector &rates)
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
            is_tau ? exterior_derivative(complex, equation.k, known) : known);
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
  FormOperator::solver_name() const
  {
    return name_of_solver(solver);
  }

  void
  FormOperator::choose_solvers(const double time, const double size)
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
} // namespace Mimetic
