#include "frozen_stage.h"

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
    source.take_moments(cells, term);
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
