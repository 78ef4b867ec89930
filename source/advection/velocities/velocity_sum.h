#pragma once

#include <mimetic/advection/velocity.h>

namespace Mimetic
{
  /// As velocity_from_terms(), but each shape may be any velocity.
  std::shared_ptr<const Velocity>
  sum_of_velocities(std::vector<VelocityTerm> terms);
} // namespace Mimetic
