#pragma once

#include <memory>

#include "base/time_signal.h"
#include "expression.h"

namespace Mimetic
{
  /// What an @p expression does in time. Null if it has no t.
  std::shared_ptr<TimeSignal>
  signal_of(const Expression &expression);
} // namespace Mimetic
