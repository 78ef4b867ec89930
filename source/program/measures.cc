#include "measures.h"

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>

#include "advection/columns/column_state.h"
#include "advection/flow/coefficients.h"
#include "forms/shared_volumes.h"
#include "shown_fields.h"

namespace Mimetic
{
  namespace
  {
    void
    set_errors(const Norms &errors, Measures &measures)
    {
      measures.l1_error = errors.l1;
      measures.l2_error = errors.l2;
    }

    void
    set_range(const Range &range, Measures &measures)
    {
      measures.min = range.min;
      measures.max = range.max;
    }

    void
    measure_on_mesh(const CellComplex       &complex,
                    const ProblemParameters &data,
                    const Transport         &transport,
                    Diagnostics             &row)
    {
      const Form         form  = data.problem.form;
      const unsigned int k     = form_degree(form, complex.dim);
      const Cochain     &state = transport.state();

      row.l2_norm = transport.l2_norm();
      if (data.exact_solution)
        set_errors(
          error_norms(complex, form, state, data.exact_solution, row.time),
          row);
      if (form == Form::scalar || form == Form::density)
        {
          set_range(form == Form::scalar ?
                      nodal_range(complex, state) :
                      mean_range(state, *shared_volumes(complex)),
                    row);
          row.mass = mass(complex, form, state);
        }
      if (k < complex.dim)
        row.d_norm = exterior_derivative(complex, k, state).linfty_norm();

      const ShownFields shown(complex, data.problem, transport, false);
      const bool        are_ratios =
        data.problem.tracer_kind == TracerKind::mixing_ratio;
      for (std::size_t i = 0; i < row.tracers.size(); ++i)
        {
          const Cochain &masses = transport.tracers()[i],
                        &values = *shown.forms[1 + i].cochain;
          Measures &tracer      = row.tracers[i];
          set_range(mean_range(masses,
                               are_ratios ? state : *shared_volumes(complex)),
                    tracer);
          tracer.mass    = mass(complex, form, masses);
          tracer.l2_norm = transport.l2_norm(values);
          if (const Field &exact = data.exact_tracers[i])
            set_errors(error_norms(complex, form, values, exact, row.time),
                       tracer);
        }
    }

    void
    measure_on_columns(const ColumnState       &state,
                       const ProblemParameters &data,
                       Diagnostics             &row)
    {
      for (unsigned int field = 0; field < state.n_fields; ++field)
        {
          Measures &measures = field == 0 ? row : row.tracers[field - 1];
          const auto [mass, l2_norm, range] = state.measure(field);
          measures.mass                     = mass;
          measures.l2_norm                  = l2_norm;
          set_range(range, measures);
          if (const Field &exact = field == 0 ? data.exact_solution :
                                                data.exact_tracers[field - 1])
            set_errors(state.errors(field,
                                    state.complex.means(exact, row.time)),
                       measures);
        }
    }
  } // namespace

  void
  measure_fields(const CellComplex       &complex,
                 const ProblemParameters &data,
                 const Transport         &transport,
                 Diagnostics             &row)
  {
    row.unknowns =
      complex.space(form_degree(data.problem.form, complex.dim)).n_unknowns;
    row.tracers.assign(data.problem.tracers.size(), {});
    if (const ColumnState *const columns = transport.columns())
      measure_on_columns(*columns, data, row);
    else
      measure_on_mesh(complex, data, transport, row);
    if (data.problem.form != Form::density || data.problem.is_adjoint)
      return;

    const Transport::History history = transport.history();
    const bool               has_deposits =
      for_any_field(data.problem,
                    [](const Problem &field) { return field.fate.deposits(); });
    for (std::size_t field = 0; field <= row.tracers.size(); ++field)
      {
        const Budget &budget =
          field == 0 ? history.budget : history.tracers[field - 1].budget;
        Measures &measures     = field == 0 ? row : row.tracers[field - 1];
        measures.mass_entered  = budget.entered;
        measures.mass_left     = budget.left;
        measures.mass_produced = budget.produced;
        if (has_deposits)
          measures.mass_deposited = budget.deposited;
      }
  }
} // namespace Mimetic
