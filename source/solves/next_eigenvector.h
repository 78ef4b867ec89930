#pragma once

#include "mode_operator.h"

namespace Mimetic
{
  /**
   * The real part of the leading eigenvector of a @p system and, if it has one,
   * the imaginary part. The earlier ones are those that @p project_out removes.
   * Messages call it the mode of this @p number.
   *
   * If it throws an Interruption or a NoConvergence, @p start is a vector to go
   * on from. Collective.
   */
  std::vector<AllFields>
  next_eigenvector(ModeOperator                           &system,
                   const std::function<void(AllFields &)> &project_out,
                   std::size_t                             number,
                   AllFields                              &start);

  /// Throws the NoConvergence of a mode.
  [[noreturn]] void
  miss_mode(const ModeOperator &system,
            std::size_t         number,
            double              residual,
            const std::string  &advice);

  /// Throws the InputError of a @p system that has fewer modes.
  [[noreturn]] void
  lack_modes(const ModeOperator &system, std::size_t number);
} // namespace Mimetic
