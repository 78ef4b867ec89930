#include "data_checks.h"

#include <mimetic/forms/norms.h>

#include "advection/flow/coefficients.h"
#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{

  void
  check_data(const CellComplex       &complex,
             const ProblemParameters &data,
             const Velocity          &velocity,
             const double             time)
  {
    const Problem             &problem = data.problem;
    const Velocity::CellFluxes shape =
      velocity.shape(complex, complex.degree, time);
    collectively(complex.communicator, [&] {
      std::vector<double> fluxes(
        Lattice(complex.dim, complex.dim - 1, complex.degree).size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        shape(cell, fluxes.data());
      velocity.amplitude(time);
      for_any_field(problem, [&](const Problem &field) {
        largest_inflow(complex, field, gauss(complex.degree + 2).points, time);
        return false;
      });
    });

    const Cochain zero =
      complex.space(form_degree(problem.form, complex.dim)).make_cochain();
    std::vector<Field> fields = data.exact_tracers;
    fields.insert(fields.end(), {problem.source, data.exact_solution});
    for (const Tracer &tracer : problem.tracers)
      fields.push_back(tracer.source);
    for (const Field &field : fields)
      if (field)
        error_norms(complex, problem.form, zero, field, time);
  }
} // namespace Mimetic
