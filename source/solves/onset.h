#pragma once

#include <array>
#include <functional>
#include <optional>

namespace Mimetic
{
  /**
   * The value in a @p range at which a growth @p rate is zero, to six digits.
   * It is one at which the rate was asked, and absent if both ends have the
   * same sign. The same rates lead to the same questions.
   */
  std::optional<double>
  find_onset(const std::function<double(double)> &rate,
             const std::array<double, 2>         &range);
} // namespace Mimetic
