#include "form_diffusion.h"

#include <cmath>

#include "advection/products/local_product.h"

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
      make_flux(sigma, equation.k, of_sigma);
  }

  void
  FormDiffusion::make_flux(std::optional<DiffusiveFlux> &flux,
                           const unsigned int            k,
                           Memory                       &memory) const
  {
    const Field &kappa = problem.diffusivity;
    flux.emplace(complex, problem, k, k == 1 && !holds_scalar);
    memory.weights = std::make_shared<const MetricWeights>(
      flux->weights(kappa.depends_on_time ? Field() : kappa, 0));
    memory.radius = flux->spectral_radius(*memory.weights);
    if (kappa.depends_on_time)
      memory.weights = nullptr;
  }

  void
  FormDiffusion::prepare_tau()
  {
    if (equation.needs_tau() && !tau)
      make_flux(tau, equation.k + 1, of_tau);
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
    for (const unsigned int i : equation.held_entries(instant))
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
            make_flux(tau, 1, of_tau);
          }
        tau->keep_zero(held_entries);
      }
  }

  bool
  FormDiffusion::has_boundary_term() const
  {
    return complex.has_boundary &&
           !(equation.needs_tau() && equation.holds_fixed_trace);
  }

  FormDiffusion::Coefficients
  FormDiffusion::at(const double time)
  {
    Coefficients now;
    const auto   weights = [&](DiffusiveFlux &flux, const Memory &memory) {
      auto result = memory.weights ? memory.weights :
                                       std::make_shared<const MetricWeights>(
                                       flux.weights(problem.diffusivity, time));
      now.radius =
        std::max(now.radius,
                 memory.radius *
                   (memory.weights ? 1 : result->largest_diffusivity));
      return result;
    };
    if (sigma)
      now.of_sigma = weights(*sigma, of_sigma);
    if (equation.needs_tau())
      now.of_tau = weights(*tau, of_tau);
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
    prepare_tau();
    return problem.diffusivity.depends_on_time ?
             HUGE_VAL :
             std::max(of_sigma.radius, of_tau.radius);
  }

  Cochain
  FormDiffusion::sigma_of(const Coefficients &now, const Cochain &form)
  {
    const CellValues values =
      moments_on_cells(complex, complex.space(equation.k), moments, form);
    sigma->of_form(*now.of_sigma, values.values.data(), now.boundary.get());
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
    flux.of_derivative(
      is_tau ? *now.of_tau : *now.of_sigma,
      moments_on_cells(complex, space, moments, form).values.data());
    return cochain_of_moments(complex, space, moments, flux.result);
  }
} // namespace Mimetic
