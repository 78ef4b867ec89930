#include "flux_form_stepper.h"

#include <mimetic/forms/exterior_derivative.h>

#include "advection/limiter/limiter.h"
#include "base/compensated_sum.h"

namespace Mimetic
{
  FluxFormStepper::FluxFormStepper(const CellComplex &complex,
                                   const Problem     &problem,
                                   const Scheme      &scheme,
                                   Limiter           *limiter)
    : complex(complex)
    , problem(problem)
    , scheme(scheme)
    , equation(complex,
               problem,
               scheme.product,
               {scheme.tolerance, scheme.max_iterations})
    , has_rest(equation.has_interior || problem.source)
    , form(complex.space(equation.k).make_cochain())
    , limiter(limiter)
  {
    if (has_rest)
      step_rest.reinit(form);
    if (!equation.has_flux)
      return;
    const FormSpace &fluxes = complex.space(equation.k - 1);
    step_flux               = fluxes.make_cochain();
    change.reinit(form);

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
  }

  double
  FluxFormStepper::spectral_radius(const double time)
  {
    return equation.spectral_radius(time);
  }

  Budget
  FluxFormStepper::finish_step(const Instant &instant,
                               const double   time,
                               const double   step_size,
                               const double   direction)
  {
    if (limiter != nullptr)
      limiter->update(form,
                      step_flux,
                      has_rest ? &step_rest : nullptr,
                      time,
                      step_size,
                      direction);
    else
      {
        if (equation.has_flux)
          {
            exterior_derivative(complex, equation.k - 1, step_flux, change);
            form -= change;
          }
        if (has_rest)
          form += step_rest;
      }

    const Budget budget = problem.form == Form::density ?
                            budget_of_step(*instant.of_form.product) :
                            Budget();
    step_flux           = 0.;
    step_rest           = 0.;
    return budget;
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
        left.add(outward * step_flux.local_element(index));
    for (const double value : step_rest)
      produced.add(value);
    return {entered.value(), left.value(), produced.value()};
  }
} // namespace Mimetic
