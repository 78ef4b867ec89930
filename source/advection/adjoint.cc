#include "adjoint.h"

#include <utility>

#include "advection/batches/gauss_point_density.h"
#include "advection/columns/column_complex.h"
#include "forms/shared_volumes.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  Rehearsal::Rehearsal(const CellComplex &complex)
    : columns(as_columns(complex))
  {}

  void
  Rehearsal::add(const Part &part)
  {
    parts.push_back(part);
    if (columns == nullptr)
      return;
    ModelFlow &flow = columns->flow;
    flow.move_to(part.start);
    if (std::exchange(interval, flow.from) != flow.from)
      flow.at_start([&] { factors[part.start] = flow.factors(); });
    first_start = factors.rbegin()->first;
    flow.set_time(part.start + part.size);
  }

  void
  Rehearsal::recall_interval(const double time)
  {
    const auto &[start, saved] = *std::prev(factors.upper_bound(time));
    if (std::exchange(first_start, start) == start)
      return;
    columns->flow.restore(start, saved);
    ++columns->flow.n_moves;
  }

  void
  Rehearsal::go_back_to(const double time)
  {
    while (!parts.empty() && parts.back().start >= time)
      parts.pop_back();
    if (factors.empty())
      return;
    recall_interval(parts.empty() ? factors.begin()->first :
                                    parts.back().start);
    columns->flow.set_time(time);
  }

  std::optional<Rehearsal::Part>
  Rehearsal::take_last(const double time)
  {
    if (parts.empty() || parts.back().start < time)
      return std::nullopt;
    const Part last = parts.back();
    parts.pop_back();
    if (columns != nullptr)
      recall_interval(last.start);
    return last;
  }

  Problem
  without_data(Problem problem)
  {
    const auto clear = [](auto &field) {
      field.source = field.inflow = {};
      field.inflow_by_boundary.clear();
      // A boundary with a flux stays one, since that chooses a column's solver.
      for (auto &entry : field.fate.flux_by_boundary)
        entry.second = {};
    };
    clear(problem);
    for (Tracer &tracer : problem.tracers)
      clear(tracer);
    problem.releases = nullptr;
    return problem;
  }

  Cochain
  weight_with_factors(const CellComplex &complex, const Cochain &factors)
  {
    const FormSpace &space  = complex.space(complex.dim);
    Cochain          weight = space.make_cochain();
    if (const MeasuredComplex *const measured = as_measured(complex))
      measured->weigh(weight = 1.);
    else
      weight.copy_locally_owned_data_from(*shared_volumes(complex));

    // ∫ w ρ is the sum of the values of w times the moments of ρ.
    const GaussPointDensity points(complex);
    const Matrix            to_values = inverse(transpose(points.edge_moments));
    std::vector<Simd>       pieces(space.lattice.size), moments(pieces);
    std::vector<Simd>       values(pieces);
    for (unsigned int batch = 0; batch < n_batches_for(complex.n_cells);
         ++batch)
      {
        points.gather(factors, batch, pieces.data());
        apply_tensor(in_each_direction(complex.dim, to_values),
                     cube_extents(complex.dim, to_values.rows),
                     pieces.data(),
                     values.data());
        points.gather(weight, batch, pieces.data());
        points.to_moments(pieces.data(), moments.data());
        for (std::size_t i = 0; i < values.size(); ++i)
          moments[i] *= values[i];
        points.to_integrals(moments.data(), pieces.data());
        points.scatter(pieces.data(), batch, weight);
      }
    return weight;
  }
} // namespace Mimetic
