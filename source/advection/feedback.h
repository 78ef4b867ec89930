#pragma once

#include <mimetic/advection/problem.h>

/// @file What a problem needs whose state drives its velocity or a term.
namespace Mimetic
{
  /// The @p scheme that a Transport really takes, with its choices made.
  Scheme
  scheme_in_effect(const Problem &problem, Scheme scheme);

  /**
   * The velocity that belongs to whatever @p state returns when it is asked.
   * It serves those who look at the flow between the stages: the control of the
   * step, the watch on growth and the limiter's first-order scheme. The @p
   * problem has to outlive it.
   */
  std::shared_ptr<const Velocity>
  velocity_of_present_state(const Problem                   &problem,
                            std::function<const Cochain &()> state);
} // namespace Mimetic
