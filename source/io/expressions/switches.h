#pragma once

#include <optional>

#include "expression.h"

namespace Mimetic
{
  /**
   * Problem::next_switch for the instants at which one of the @p expressions
   * jumps or kinks everywhere at once, as `t > 5` does. Empty if none can.
   */
  std::function<std::optional<double>(double, double)>
  find_switches(const std::vector<Expression> &expressions);
} // namespace Mimetic
