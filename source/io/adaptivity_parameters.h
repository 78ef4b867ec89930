#pragma once

#include "mesh/adaptivity.h"
#include "parameters.h"

namespace Mimetic
{
  /// "Mesh/Adaptive refinements" and the section Adaptivity.
  struct AdaptivityParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);
  };

  Adaptivity
  read_adaptivity(const Parameters &parameters);
} // namespace Mimetic
