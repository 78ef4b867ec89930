#include "steady_state.h"

#include "advection/columns/column_complex.h"
#include "advection/flow/coefficients.h"
#include "advection/products/product_traits.h"
#include "long_steps.h"

namespace Mimetic
{
  unsigned int
  reach_of(const CellComplex &complex, const Problem &problem)
  {
    // On a model's grid, settling reads two layers of sub-cells on each side.
    const bool is_wide = as_columns(complex) == nullptr ?
                           has_diffusion(problem) :
                           complex.degree == 0 && has_fates(problem);
    return is_wide ? 2 : 1;
  }

  bool
  has_sparse_operator(const Problem &problem, const Scheme &scheme)
  {
    return problem.form == Form::density && traits_of(scheme).is_stable;
  }

  double
  memory_of_steady_state(const CellComplex &complex,
                         const Problem     &problem,
                         const Scheme      &scheme)
  {
    const double n = complex.degree + 1, size = std::pow(n, complex.dim),
                 unknowns = double(complex.space(complex.dim).n_unknowns) *
                            std::max<double>(1, problem.tracers.size()),
                 in_row =
                   complex.dim * n * (reach_of(complex, problem) == 2 ? 5 : 2);
    // Two copies of the matrix, the blocks or the factors, and the vectors.
    const double of_factors =
      !ImplicitMatrix::is_direct(complex, unknowns, scheme.solver) ? 8 * size :
      complex.dim == 3 ? 100 * n * std::cbrt(unknowns) :
                         60 * n * std::log2(unknowns);
    return unknowns *
           (40 * in_row + of_factors + 8 * (20 + gmres_basis_size(unknowns)));
  }

  SolveReport
  find_steady_state(const CellComplex  &complex,
                    const Problem      &problem,
                    const Scheme       &scheme,
                    Transport          &transport,
                    const SolveControl &control)
  {
    std::vector<Cochain> fields(1, transport.state());
    fields.insert(fields.end(),
                  transport.tracers().begin(),
                  transport.tracers().end());
    const CellNetwork network(complex);
    SolveReport       report;
    const auto solve = [&](const unsigned int first, const unsigned int count) {
      const FieldLayout layout(complex, first, count);
      LongSteps({layout,
                 network,
                 reach_of(complex, problem),
                 problem,
                 scheme.solver,
                 transport,
                 control},
                fields,
                report)
        .run();
    };
    // The density may carry the tracers and drive their reactions.
    solve(0, 1);
    if (!problem.tracers.empty() && !control.must_stop())
      solve(1, problem.tracers.size());
    transport.start(fields[0], {fields.begin() + 1, fields.end()});
    return report;
  }
} // namespace Mimetic
