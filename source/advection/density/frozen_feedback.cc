#include "frozen_feedback.h"

#include <algorithm>
#include <numeric>

#include "advection/products/equation.h"

namespace Mimetic
{
  FrozenFeedback::FrozenFeedback(CellBatches &cells, const Problem &problem)
    : cells(cells)
    , problem(problem)
  {}

  Cochain &
  FrozenFeedback::renew(const unsigned int q, const double time)
  {
    while (stages.size() <= q)
      stages.emplace_back().guess =
        cells.complex.space(cells.complex.dim).make_cochain();
    stages[q].time     = time;
    stages[q].has_term = false;
    stages[q].velocity.reset();
    return stages[q].guess;
  }

  FrozenFeedback::Stage &
  FrozenFeedback::at(const double time)
  {
    return *std::min_element(stages.begin(),
                             stages.end(),
                             [&](const Stage &a, const Stage &b) {
                               return std::abs(a.time - time) <
                                      std::abs(b.time - time);
                             });
  }

  const FrozenFeedback::Stage &
  FrozenFeedback::terms_at(const double time)
  {
    Stage &stage = at(time);
    if (std::exchange(stage.has_term, true))
      return stage;
    Cochain sum = sum_of_terms(cells.complex, problem, stage.guess, stage.time);
    stage.term.swap(sum);
    std::vector<Simd> pieces(cells.cell_size);
    stage.moments.resize(cells.n_batches * cells.cell_size);
    stage.totals.resize(cells.n_batches);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(stage.term, batch, pieces.data());
        cells.points.to_moments(pieces.data(),
                                &stage.moments[batch * cells.cell_size]);
        stage.totals[batch] =
          std::accumulate(pieces.begin(), pieces.end(), Simd{});
      }
    return stage;
  }

  const FlowMixture &
  FrozenFeedback::velocity_at(const double time, const double direction)
  {
    Stage &stage = at(time);
    if (stage.velocity)
      return *stage.velocity;
    const CellComplex &complex = cells.complex;
    const auto         velocity =
      driven_velocity(complex, problem, stage.guess, stage.time);
    if (!stage.shape)
      stage.shape.emplace(cells);
    stage.shape->load(velocity->shape(complex, complex.degree, stage.time));
    stage.velocity.emplace().add(&*stage.shape,
                                 direction * velocity->amplitude(stage.time));
    return *stage.velocity;
  }
} // namespace Mimetic
