#include "spurious_modes.h"

#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>

#include <mimetic/forms/exterior_derivative.h>

#include "base/collective.h"
#include "base/power_method.h"
#include "forms/rough_cochain.h"

namespace Mimetic
{
  SpuriousModes::SpuriousModes(const CellComplex &complex,
                               const Form         form,
                               const Cochain     &moving)
    : is_flux(form == Form::flux)
    , complex(complex)
    , k(form_degree(form, complex.dim))
  {
    if (!is_flux)
      return;
    make_incidence_matrix(complex, k - 1, lower);
    make_incidence_matrix(complex, k, upper);
    free       = complex.space(k - 1).make_cochain();
    gradient   = complex.space(k).make_cochain();
    divergence = complex.space(k + 1).make_cochain();

    Cochain noise = rough_cochain(complex, k), frozen = noise;
    frozen.scale(moving);
    lower.Tvmult(free, frozen -= noise);
    for (double &entry : free)
      entry = entry == 0 ? 1 : 0;

    damping = 0.8 / radius_by_power_method(12, [&](const double factor) {
                upper.vmult(divergence, noise);
                upper.Tvmult(noise, divergence);
                return (noise *= factor).l2_norm();
              });
    if (!std::isfinite(damping))
      damping = 0;
  }

  Cochain
  SpuriousModes::curl(Cochain potential) const
  {
    potential.scale(free);
    Cochain flux = complex.space(k).make_cochain();
    lower.vmult(flux, potential);
    return flux;
  }

  void
  SpuriousModes::vmult(Cochain &out, const Cochain &potential) const
  {
    lower.vmult(gradient, potential);
    lower.Tvmult(out, gradient);
    out.scale(free);
  }

  Cochain
  SpuriousModes::exact_part(const Cochain &flux) const
  {
    Cochain potential = complex.space(k - 1).make_cochain(), given = potential;
    lower.Tvmult(given, flux);
    given.scale(free);
    // The potential is not unique, which does no harm above the rounding.
    dealii::SolverControl                  control(1'000'000,
                                  1e-13 * flux.l2_norm(),
                                  false,
                                  false);
    dealii::PrimitiveVectorMemory<Cochain> memory;
    try
      {
        dealii::SolverCG<Cochain>(control, memory)
          .solve(*this, potential, given, dealii::PreconditionIdentity());
      }
    catch (const dealii::SolverControl::NoConvergence &)
      {
        throw everywhere(RunError("No potential was found for a mode."));
      }
    return curl(potential);
  }

  void
  SpuriousModes::damp_divergence(const Cochain &flux, Cochain &image) const
  {
    upper.vmult(divergence, flux);
    upper.Tvmult(gradient, divergence);
    image.add(-damping, gradient);
  }

  bool
  SpuriousModes::adds_true_mode(const Cochain &vector)
  {
    Cochain mark =
      is_flux ? exact_part(vector) : exterior_derivative(complex, k, vector);
    if (is_flux)
      mark -= vector;
    for (const Cochain &earlier : marks)
      mark.add(-(earlier * mark), earlier);
    // The curl of a unit vector is about one over the sub-cells along the mesh.
    const double size   = mark.l2_norm();
    const bool   is_new = size > 1e-4;
    if (is_new)
      marks.push_back(mark /= size);
    return is_new != is_flux;
  }
} // namespace Mimetic
