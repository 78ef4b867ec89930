#pragma once

#include <memory>

#include "advection/steppers/stepper.h"

namespace Mimetic
{
  /// Whether make_density_stepper() serves a run.
  bool
  runs_on_tuned_kernel(Form form, const Scheme &scheme);

  /// How often a step samples coefficients that are no sums of steady shapes.
  unsigned int
  samples_in_step(Form form, const Scheme &scheme);

  /**
   * Steps of a density with the upwind or the central product, on the tuned
   * kernel. Gauss steps that are long enough for sparse factors to pay go to
   * the stepper that assembles matrices. Collective.
   */
  std::unique_ptr<Stepper>
  make_density_stepper(const StepperSetting &setting);
} // namespace Mimetic
