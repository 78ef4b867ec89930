#pragma once

#include <mimetic/advection/stepper.h>

#include <memory>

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
