#pragma once

#include <memory>

#include "advection/steppers/stepper.h"

namespace Mimetic
{
  /**
   * Steps of a density with the upwind or the central product, on the tuned
   * kernel. Gauss steps that are long enough for sparse factors to pay go to
   * the stepper that assembles matrices. Collective.
   */
  std::unique_ptr<Stepper>
  make_density_stepper(const StepperSetting &setting);
} // namespace Mimetic
