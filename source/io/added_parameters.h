#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// Declares the section "Added velocities".
  void
  declare_added_velocities(dealii::ParameterHandler &prm);

  /// The key "Velocity" of each of them.
  std::vector<Value>
  added_velocity_formulas(const Parameters &parameters);

  /**
   * Adds them to the @p problem. On a model's own grid they are its
   * Problem::added_velocities, and on other meshes a part of its velocity. It
   * calls @p prepare for the source of each that has files. Collective.
   */
  void
  read_added_velocities(const Parameters                        &parameters,
                        DataDomain                               domain,
                        const std::function<void(DataSource &)> &prepare,
                        Problem                                 &problem);
} // namespace Mimetic
