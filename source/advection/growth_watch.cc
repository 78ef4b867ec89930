#include "growth_watch.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/norms.h>

#include <cmath>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{
  GrowthWatch::GrowthWatch(const CellComplex &complex,
                           const Problem     &problem,
                           const Cochain     &volumes)
    : complex(complex)
    , problem(problem)
    , volumes(volumes)
  {}

  double
  GrowthWatch::advance(const double bound,
                       const double time,
                       const double step_size,
                       const double direction)
  {
    // The rates are taken at the middle of the step. A changing shape costs as
    // much as a stage does, and changes little in a few steps.
    const double middle = time + step_size / 2;
    if (!extremes || (!problem.velocity->has_fixed_shape() && n_steps % 4 == 0))
      extremes = measure_shape(middle);
    ++n_steps;
    if (!inflow_value || has_inflow(problem, true))
      inflow_value = largest_inflow_value(middle);
    if (!source || (problem.source && problem.source.depends_on_time))
      source = source_norm(middle);

    const double amplitude = direction * problem.velocity->amplitude(middle);
    const double span      = std::abs(amplitude) * step_size;
    const bool   reversed  = amplitude < 0;
    const double grown =
      std::exp(span * extremes->growth_rate[reversed] / 2) *
        std::hypot(bound,
                   *inflow_value *
                     std::sqrt(span * extremes->inflow[reversed])) +
      step_size * *source;
    return std::fmin(grown, 1e300);
  }

  GrowthWatch::Extremes
  GrowthWatch::measure_shape(const double time) const
  {
    const unsigned int dim = complex.dim;
    const Lattice      faces(dim, dim - 1, complex.degree);
    const FormSpace   &cells = complex.space(dim);
    const auto   shape = problem.velocity->shape(complex, complex.degree, time);
    const double sign  = problem.form == Form::density ? -1 : 1;

    Extremes            result{};
    std::vector<double> fluxes(faces.size), divergence(cells.lattice.size);
    auto                face = complex.boundary_faces.begin();
    visit_cells(
      complex, cells, volumes, [&](unsigned int cell, const double *volume) {
        shape(cell, fluxes.data());
        exterior_derivative(faces,
                            cells.lattice,
                            fluxes.data(),
                            divergence.data());
        for (unsigned int i = 0; i < divergence.size(); ++i)
          {
            const double rate = sign * divergence[i] / volume[i];
            double      &most = result.growth_rate[rate < 0];
            most              = std::max(most, std::abs(rate));
          }
        for (; face != complex.boundary_faces.end() && face->cell == cell;
             ++face)
          if (inflow_field(problem, face->id))
            for (const unsigned int i : faces.on_face(face->face))
              {
                const double outflow =
                  outward_sign(dim, face->face) * fluxes[i];
                result.inflow[outflow > 0] += std::abs(outflow);
              }
      });

    MPI_Comm ranks = complex.communicator;
    MPI_Allreduce(
      MPI_IN_PLACE, result.growth_rate.data(), 2, MPI_DOUBLE, MPI_MAX, ranks);
    MPI_Allreduce(
      MPI_IN_PLACE, result.inflow.data(), 2, MPI_DOUBLE, MPI_SUM, ranks);
    return result;
  }

  double
  GrowthWatch::largest_inflow_value(const double time) const
  {
    if (!complex.has_boundary || !has_inflow(problem))
      return 0;
    double largest = 0;
    collectively(complex.communicator, [&] {
      largest =
        largest_inflow(complex, problem, sub_cell_nodes(complex.degree), time);
    });
    return dealii::Utilities::MPI::max(largest, complex.communicator);
  }

  double
  GrowthWatch::source_norm(const double time) const
  {
    if (!problem.source)
      return 0;
    const Cochain zero =
      complex.space(form_degree(problem.form, complex.dim)).make_cochain();
    return error_norms(complex, problem.form, zero, problem.source, time).l2;
  }
} // namespace Mimetic
