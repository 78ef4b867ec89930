#include "data_checks.h"

#include <mimetic/forms/norms.h>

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
      largest_inflow(complex, problem, gauss(complex.degree + 2).points, time);
    });

    const Cochain zero =
      complex.space(form_degree(problem.form, complex.dim)).make_cochain();
    for (const Field &field : {problem.source, data.exact_solution})
      if (field)
        error_norms(complex, problem.form, zero, field, time);
  }
} // namespace Mimetic
