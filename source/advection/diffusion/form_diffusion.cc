#include "form_diffusion.h"

#include <cmath>

#include "advection/products/cell_moments.h"

namespace Mimetic
{
  FormDiffusion::FormDiffusion(const CellComplex &complex,
                               const Problem     &problem,
                               const Equation    &equation)
    : complex(complex)
    , equation(equation)
    , moments(complex.degree)
    , problem(problem)
  {
    if (equation.has_sigma)
      sigma.emplace(complex, problem, equation.k, equation.k == 1);
  }

  void
  FormDiffusion::prepare_tau()
  {
    if (equation.needs_tau() && !tau)
      tau.emplace(complex, problem, equation.k + 1, equation.k == 0);
  }

  void
  FormDiffusion::begin_step(const FrozenEquation &instant)
  {
    prepare_tau();
    if (!complex.has_boundary ||
        (instant.held_faces == held_faces && equation.needs_tau() == had_tau))
      return;
    held_faces   = instant.held_faces;
    had_tau      = equation.needs_tau();
    boundary     = nullptr;
    held_entries = complex.space(equation.k).make_cochain();
    for (const unsigned int i : equation.inflow.held_entries(instant))
      held_entries.local_element(i) = 1;

    std::vector<bool> closed = *held_faces;
    closed.flip();
    if (!has_boundary_term())
      closed.assign(closed.size(), true);
    if (sigma)
      sigma->keep_zero(entries_on_faces(complex, equation.k - 1, closed));
    if (had_tau && sigma)
      tau->keep_zero(entries_on_faces(complex, equation.k, closed));
    else if (had_tau)
      {
        if (!holds_scalar && held_entries.linfty_norm() > 0)
          {
            holds_scalar = true;
            tau.emplace(complex, problem, 1, false);
          }
        tau->keep_zero(held_entries);
      }
  }

  bool
  FormDiffusion::has_boundary_term() const
  {
    return complex.has_boundary &&
           !(equation.needs_tau() && equation.inflow.holds_fixed_trace);
  }

  FormDiffusion::Coefficients
  FormDiffusion::at(const double time)
  {
    Coefficients now;
    if (sigma)
      now.of_sigma = sigma->weights_at(time, now.radius);
    if (equation.needs_tau())
      now.of_tau = tau->weights_at(time, now.radius);
    if (has_boundary_term() && has_inflow(problem))
      {
        if (!boundary || has_inflow(problem, true))
          boundary = std::make_shared<const CellValues>(
            sigma->boundary_term(*held_faces, time));
        now.boundary = boundary;
      }
    return now;
  }

  double
  FormDiffusion::steady_radius()
  {
    if (problem.diffusivity.depends_on_time)
      return HUGE_VAL;
    prepare_tau();
    double radius = 0;
    for (std::optional<DiffusiveFlux> *flux : {&sigma, &tau})
      if (*flux)
        (*flux)->weights_at(0, radius);
    return radius;
  }

  Cochain
  FormDiffusion::sigma_of(const Coefficients &now, const Cochain &form)
  {
    const CellValues values =
      moments_on_cells(complex, complex.space(equation.k), moments, form);
    sigma->evaluate(*now.of_sigma,
                    values.values.data(),
                    false,
                    now.boundary.get());
    return cochain_of_moments(complex,
                              complex.space(equation.k - 1),
                              moments,
                              sigma->result);
  }

  Cochain
  FormDiffusion::of_derivative(const Coefficients &now,
                               const Cochain      &form,
                               const bool          is_tau)
  {
    DiffusiveFlux   &flux  = is_tau ? *tau : *sigma;
    const FormSpace &space = complex.space(flux.kernel.lower.k);
    flux.evaluate(is_tau ? *now.of_tau : *now.of_sigma,
                  moments_on_cells(complex, space, moments, form).values.data(),
                  true);
    return cochain_of_moments(complex, space, moments, flux.result);
  }
} // namespace Mimetic
