#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "krylov_solver.h"

namespace Mimetic
{
  /// What a solve that replaces the time loop has of the run round it.
  struct SolveControl
  {
    StoppingRule rule;
    /// Prints a line.
    std::function<void(const std::string &)> say;
    /// The same, if the last such line is old enough.
    std::function<void(const std::string &)> show_progress;
    /**
     * Whether to return now, with the best guess so far. Once true, it stays
     * so. Collective, and cheap enough for every iteration.
     */
    std::function<bool()> must_stop;
  };

  /// What all ranks throw when SolveControl::must_stop() ends a solve early.
  struct Interruption : std::exception
  {
  };

  /// How such a solve went.
  struct SolveReport
  {
    std::uint64_t iterations = 0;
    /// What the tolerance is held against.
    double residual = 0;
  };
} // namespace Mimetic
