#pragma once

#include <memory>

#include "advection/steppers/stepper.h"

namespace Mimetic
{
  class Limiter;

  /// The fastest stepper that covers a problem. The @p limiter may be null.
  std::unique_ptr<Stepper>
  choose_stepper(const CellComplex &complex,
                 const Problem     &problem,
                 const Scheme      &scheme,
                 Limiter           *limiter);
} // namespace Mimetic
