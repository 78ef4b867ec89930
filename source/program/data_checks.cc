#include "data_checks.h"

#include <deal.II/base/mpi.h>

#include <mimetic/forms/norms.h>

#include <set>

#include "advection/columns/column_complex.h"
#include "advection/flow/coefficients.h"
#include "advection/products/boundary_data.h"
#include "advection/sampled_signals.h"
#include "base/collective.h"
#include "base/field_structure.h"
#include "base/ranks.h"
#include "basis/quadrature.h"
#include "console.h"
#include "forms/cell_loop.h"
#include "forms/field_reduction.h"

namespace Mimetic
{
  namespace
  {
    void
    evaluate_on_mesh(const CellComplex &complex,
                     const Form         form,
                     const Field       &field,
                     const double       time)
    {
      if (const MeasuredComplex *const measured = as_measured(complex))
        measured->means(field, time);
      else if (field)
        error_norms(
          complex,
          form,
          complex.space(form_degree(form, complex.dim)).make_cochain(),
          field,
          time);
    }

    /// Reads the records around a @p time, and leaves the cells where they are.
    void
    check_model_data(const ColumnComplex &complex,
                     const Problem       &problem,
                     const double         time)
    {
      Model            &model = *complex.model;
      const std::size_t knot =
        std::lower_bound(model.knots.begin(), model.knots.end() - 1, time) -
        model.knots.begin();
      collectively(complex.communicator, [&] {
        if (complex.n_cells == 0)
          return;
        if (complex.dim == 3)
          model.volumes(knot, complex.box);
        for (unsigned int d = 0; d < 2; ++d)
          model.fluxes(knot, complex.box, d);
        if (model.has_diffusivity)
          model.diffusivities(time, complex.box);
      });
      for_any_field(problem, [&](const Problem &field) {
        if (field.source && field.source.depends_on_time)
          complex.means(field.source, time);
        return false;
      });
    }

    /// Both ends of a span, the times of all records within, and a few more.
    std::set<double>
    times_of_data(const Problem  &problem,
                  const Velocity &velocity,
                  const double    time,
                  const double    end_time)
    {
      std::set<double> times{time, end_time};
      const auto       add = [&](const std::vector<double> &records) {
        for (const double record : records)
          if (record > time && record < end_time)
            times.insert(record);
      };
      add(velocity.record_times());
      const bool is_steady =
        velocity.is_steady() && !for_any_field(problem, has_unsteady_data);
      for (unsigned int i = 1; i < 8 && !is_steady; ++i)
        add({time + (end_time - time) * i / 8});
      for_each_datum(problem, [&](const Field &field, bool) {
        if (field.structure)
          add(field.structure->record_times);
      });
      return times;
    }
  } // namespace

  void
  check_data(const CellComplex &complex,
             const Problem     &problem,
             const Velocity    &velocity,
             const double       time)
  {
    if (const ColumnComplex *const columns = as_columns(complex))
      return check_model_data(*columns, problem, time);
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

    evaluate_on_mesh(complex, problem.form, problem.source, time);
    for (const Tracer &tracer : problem.tracers)
      evaluate_on_mesh(complex, problem.form, tracer.source, time);
  }

  void
  check_data_ahead(const CellComplex       &complex,
                   const ProblemParameters &data,
                   const Velocity          &velocity,
                   const double             time,
                   const double             end_time)
  {
    std::vector<Field> exact = data.exact_tracers;
    exact.push_back(data.exact_solution);
    for (const Field &field : exact)
      for (const double instant : {time, end_time})
        evaluate_on_mesh(complex, data.problem.form, field, instant);

    // Each link of a chain of jobs would else read the data of all later ones.
    constexpr double       most_seconds = 5;
    const Stopwatch        watch;
    const std::set<double> times =
      times_of_data(data.problem, velocity, time, end_time);
    for (auto from = times.begin(), to = std::next(from);
         to != times.end() &&
         over_ranks(MPI_MAX, watch.seconds(), complex.communicator) <
           most_seconds;
         from = to++)
      // Both records count in between, and no formula is singular just there.
      check_data(complex,
                 data.problem,
                 velocity,
                 *from + 0.618034 * (*to - *from));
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
