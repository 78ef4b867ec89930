#pragma once

#include "stepper.h"

namespace Mimetic
{
  /// Whether make_tuned_form_stepper() serves this form and scheme.
  bool
  runs_on_form_kernel(Form form, const Scheme &scheme);

  /// Explicit `upwind` steps of a scalar, a circulation or a flux.
  std::unique_ptr<Stepper>
  make_tuned_form_stepper(const StepperSetting &setting);
} // namespace Mimetic
