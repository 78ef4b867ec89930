#include "data_checks.h"

#include <deal.II/base/mpi.h>

#include <mimetic/forms/norms.h>

#include "advection/flow/coefficients.h"
#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_loop.h"
#include "forms/field_reduction.h"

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

  double
  potential_mismatch(const CellComplex &complex, const ProblemParameters &data)
  {
    // With one rule for all, cells that meet sample the same points.
    FieldReduction reduction(complex,
                             potential_form(data.problem.form, complex.dim),
                             complex.degree,
                             in_rows(data.initial_potential),
                             {{LineRule::interpolating, complex.degree + 7}});
    const auto     fill = [&](const unsigned int cell, double *values) {
      double scale = 0;
      reduction.reduce(cell, 0, scale, values);
    };
    const FormSpace    &space = complex.space(reduction.lattice.k);
    std::vector<double> own(space.lattice.size);
    double              largest = 0;
    const auto compare = [&](const unsigned int cell, const double *shared) {
      fill(cell, own.data());
      for (std::size_t i = 0; i < own.size(); ++i)
        if (const bool hangs = space.signs[cell * own.size() + i] == 0; !hangs)
          largest =
            std::max(largest,
                     std::abs(own[i] - shared[i]) - 1e-12 * std::abs(own[i]));
    };
    visit_cells(complex, space, assign_cells(complex, space, fill), compare);
    return dealii::Utilities::MPI::max(largest, complex.communicator);
  }
} // namespace Mimetic
