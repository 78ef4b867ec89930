#pragma once

#include <string>
#include <vector>

#include "advection/steppers/stepper.h"

namespace Mimetic
{
  /**
   * Says where a step that has just ended at @p time was too long for its
   * diffusion to come out right. Rough data are looked for only if it was the
   * first of a run. Collective.
   */
  std::vector<std::string>
  diffusion_warnings(const CellComplex &complex,
                     const Problem     &problem,
                     Stepper           &stepper,
                     const StepReport  &report,
                     double             time,
                     bool               is_first);
} // namespace Mimetic
