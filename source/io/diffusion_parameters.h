#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// Declares the keys for diffusion, in the subsection Problem.
  void
  declare_diffusion(dealii::ParameterHandler &prm);

  /// Adds them, and the tracers' own, to a @p problem that has walls and
  /// tracers.
  void
  read_diffusion(const Parameters &parameters,
                 const Domain     &domain,
                 Problem          &problem);

  /// The keys of Problem and of each tracer.
  std::vector<Value>
  diffusivity_keys(const Parameters &parameters);

  /// Whether any of those keys has a diffusivity.
  bool
  asks_for_diffusion(const Parameters &parameters);
} // namespace Mimetic
