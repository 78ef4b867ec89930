#pragma once

#include "advection/flow/coefficients.h"

namespace Mimetic
{
  /// The velocity and the terms that a density drives, at a guess of one stage.
  /// All members are collective.
  struct FrozenStage
  {
    /// Finds the terms for a new #guess, which is that of an @p instant.
    void
    renew(double instant);

    /// The velocity times @p direction. It is found when first asked for.
    const FlowMixture &
    velocity(double direction);

    CellBatches   &cells;
    const Problem &problem;
    Cochain        guess;
    double         time = 0;
    /// The sum of the terms, and that as the kernel reads it.
    Cochain     term   = {};
    SourceShape source = {};
    /// The velocity if it is known, and the shape that it is made of.
    FlowMixture              flow  = {};
    std::optional<FlowShape> shape = {};
  };
} // namespace Mimetic
