#include "data_checks.h"

#include <mimetic/forms/norms.h>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    void
    evaluate_inflow(const CellComplex &complex,
                    const Problem     &problem,
                    const double       time)
    {
      std::vector<double> values;
      for (unsigned int side = 0; side < 2 * complex.dim; ++side)
        {
          Grid grid =
            tensor_grid(complex.dim, gauss(complex.degree + 2).points);
          grid[side / 2] = {double(side % 2)};
          CellGeometry geometry(complex, grid, false);
          for (const BoundaryFace &face : complex.boundary_faces)
            if (const Field &field = inflow_field(problem, face.id);
                field && face.face == side)
              {
                geometry.reinit(face.cell);
                values.resize(geometry.points.size() * field.n_components);
                field.evaluate(geometry.points.data(),
                               geometry.points.size(),
                               time,
                               values.data());
              }
        }
    }
  } // namespace

  void
  check_data(const CellComplex       &complex,
             const ProblemParameters &data,
             const double             time)
  {
    const Problem             &problem = data.problem;
    const Velocity::CellFluxes shape =
      problem.velocity->shape(complex, complex.degree, time);
    collectively(complex.communicator, [&] {
      std::vector<double> fluxes(
        Lattice(complex.dim, complex.dim - 1, complex.degree).size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        shape(cell, fluxes.data());
      problem.velocity->amplitude(time);
      evaluate_inflow(complex, problem, time);
    });

    const Cochain zero =
      complex.space(form_degree(problem.form, complex.dim)).make_cochain();
    for (const Field &field : {problem.source, data.exact_solution})
      if (field)
        error_norms(complex, problem.form, zero, field, time);
  }
} // namespace Mimetic
