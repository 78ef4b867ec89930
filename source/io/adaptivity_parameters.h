#pragma once

#include "mesh/adaptivity.h"
#include "parameters.h"

namespace Mimetic
{
  /// Declares "Mesh/Adaptive refinements" and the subsection "Adaptivity".
  void
  declare_adaptivity_parameters(Parameters &parameters);

  Adaptivity
  read_adaptivity(const Parameters &parameters);
} // namespace Mimetic
