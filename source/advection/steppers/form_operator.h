#pragma once

#include <memory>

#include "operator.h"

namespace Mimetic
{
  /// The Operator of a scalar, a circulation or a flux. Collective.
  std::unique_ptr<Operator>
  make_form_operator(const StepperSetting &setting);
} // namespace Mimetic
