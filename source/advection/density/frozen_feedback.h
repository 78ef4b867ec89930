#pragma once

#include <deque>

#include "advection/flow/coefficients.h"

namespace Mimetic
{
  /**
   * The velocity and the terms that a density drives, at guesses of its stages.
   * Each is found when it is first asked for. All members are collective.
   */
  class FrozenFeedback
  {
  public:
    struct Stage
    {
      double  time = 0;
      Cochain guess;
      /// The sum of the terms; its moments, and its total in each cell.
      Cochain           term;
      std::vector<Simd> moments, totals;
      bool              has_term = false;
      /// The velocity, and the shape that it is made of.
      std::optional<FlowMixture> velocity;
      std::optional<FlowShape>   shape;
    };

    /// Both have to outlive this object.
    FrozenFeedback(CellBatches &cells, const Problem &problem);

    /// The guess of stage @p q at a @p time, for the caller to set.
    Cochain &
    renew(unsigned int q, double time);

    /// The stage that is nearest to a @p time.
    Stage &
    at(double time);

    /// The same, with its terms.
    const Stage &
    terms_at(double time);

    /// Its velocity times @p direction.
    const FlowMixture &
    velocity_at(double time, double direction);

  private:
    CellBatches      &cells;
    const Problem    &problem;
    std::deque<Stage> stages;
  };
} // namespace Mimetic
