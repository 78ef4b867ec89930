#include "frozen_stage.h"

#include <numeric>

#include "advection/products/equation.h"

namespace Mimetic
{
  void
  FrozenStage::renew(const double instant)
  {
    time = instant;
    flow = {};
    if (problem.terms.empty())
      return;
    sum_of_terms(cells.complex, problem, guess, time).swap(term);
    std::vector<Simd> pieces(cells.cell_size);
    moments.resize(cells.n_batches * cells.cell_size);
    totals.resize(cells.n_batches);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(term, batch, pieces.data());
        cells.points.to_moments(pieces.data(),
                                &moments[batch * cells.cell_size]);
        totals[batch] = std::accumulate(pieces.begin(), pieces.end(), Simd{});
      }
  }

  const FlowMixture &
  FrozenStage::velocity(const double direction)
  {
    if (!flow.parts.empty())
      return flow;
    const auto driven = driven_velocity(cells.complex, problem, guess, time);
    if (!shape)
      shape.emplace(cells);
    shape->load(driven->shape(cells.complex, cells.complex.degree, time));
    flow.add(&*shape, direction * driven->amplitude(time));
    return flow;
  }
} // namespace Mimetic
