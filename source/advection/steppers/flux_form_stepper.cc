#include "flux_form_stepper.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/limiter/limiter.h"
#include "base/compensated_sum.h"
#include "forms/sub_faces.h"

namespace Mimetic
{
  FluxFormStepper::FluxFormStepper(const StepperSetting &setting)
    : complex(setting.complex)
    , problem(setting.problem)
    , scheme(setting.scheme)
    , equation(complex,
               problem,
               scheme.product,
               {scheme.tolerance, scheme.max_iterations},
               scheme.own_product)
    , has_sources(problem.source || !problem.terms.empty())
    , has_forcing(equation.has_tau || has_sources)
    , form(complex.space(equation.k).make_cochain())
    , coefficients(setting.coefficients)
    , limiter(setting.limiter)
  {
    if (problem.diffusivity)
      diffusion.emplace(complex, problem, equation);
    if (has_forcing)
      step_forcing.reinit(form);
    if (!equation.has_sigma)
      return;
    const FormSpace &fluxes = complex.space(equation.k - 1);
    step_flux               = fluxes.make_cochain();
    change.reinit(form);
    if (diffusion && problem.form == Form::density && complex.has_boundary)
      diffused.reinit(step_flux);

    if (problem.form == Form::density)
      for (const BoundaryFace &face : complex.boundary_faces)
        {
          const int         outward = outward_sign(complex.dim, face.face);
          const std::size_t first =
            std::size_t(face.cell) * fluxes.lattice.size;
          for (const unsigned int i : fluxes.lattice.on_face(face.face))
            boundary_entries.emplace_back(fluxes.indices[first + i],
                                          outward * fluxes.signs[first + i]);
        }
  }

  void
  FluxFormStepper::load(const Cochain &state)
  {
    form.copy_locally_owned_data_from(state);
    equation.start_from(form);
  }

  double
  FluxFormStepper::spectral_radius(const double time)
  {
    return equation.spectral_radius(time);
  }

  void
  FluxFormStepper::begin_step(const double       time,
                              const double       step_size,
                              const double       direction,
                              const unsigned int degree)
  {
    equation.begin_step(time, step_size, direction, degree);
    equation.check_inflow(form);
  }

  void
  FluxFormStepper::apply_sums(Cochain &alpha)
  {
    if (equation.has_sigma)
      {
        exterior_derivative(complex, equation.k - 1, step_flux, change);
        alpha -= change;
      }
    if (has_forcing)
      alpha += step_forcing;
  }

  Budget
  FluxFormStepper::finish_step(const FrozenEquation &instant)
  {
    apply_sums(form);
    Budget budget = problem.form == Form::density ?
                      budget_of_step(*instant.of_form.product) :
                      Budget();
    if (coefficients != nullptr)
      coefficients->sample_boundary();
    if (limiter != nullptr)
      apply_limiter(budget);
    step_flux    = 0.;
    step_forcing = 0.;
    diffused     = 0.;
    return budget;
  }

  void
  FluxFormStepper::apply_limiter(Budget &budget)
  {
    if (!is_limited_by(limiter->bounds(0)))
      return;
    const CellBatches &cells = coefficients->cells;
    const SubFaces     sub_faces(complex.dim, complex.degree);
    std::vector<Simd>  outflow(cells.finds_flux.size());
    std::vector<Simd>  production(cells.n_batches), masses(production),
      pieces(cells.cell_size);
    visit_batches(complex,
                  complex.space(complex.dim - 1),
                  step_flux,
                  [&](const unsigned int batch, const Simd *fluxes) {
                    for (unsigned int face = 0; face < cells.n_faces; ++face)
                      for (const SubFace &piece : sub_faces.on_cell_face[face])
                        outflow[batch * cells.n_faces + face] +=
                          double(piece.outward) * fluxes[piece.entry];
                    cells.points.gather(form, batch, pieces.data());
                    for (const Simd piece : pieces)
                      masses[batch] += piece;
                    if (!has_forcing)
                      return;
                    cells.points.gather(step_forcing, batch, pieces.data());
                    for (const Simd piece : pieces)
                      production[batch] += piece;
                  });
    const Range added =
      has_forcing ? mean_range(step_forcing, *cells.sub_cell_volumes) : Range();
    limiter->update(
      {{outflow.data(), production.data(), masses.data(), added, &budget}}, 0);
    limiter->fit(form, 0);
  }

  Budget
  FluxFormStepper::budget_of_step(const InteriorProduct &product) const
  {
    // The velocity says which way is in, since a density may be negative.
    const auto    &inflow = product.prescribed_entries;
    CompensatedSum entered, left, produced;
    for (const auto &[index, outward] : boundary_entries)
      if (std::binary_search(inflow.begin(), inflow.end(), index))
        entered.add(-outward * step_flux.local_element(index));
      else
        {
          const double by_diffusion =
            diffused.size() > 0 ? diffused.local_element(index) : 0;
          entered.add(-outward * by_diffusion);
          left.add(outward * (step_flux.local_element(index) - by_diffusion));
        }
    for (const double value : step_forcing)
      produced.add(value);
    return {entered.value(), left.value(), produced.value()};
  }
} // namespace Mimetic
