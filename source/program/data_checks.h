#pragma once

#include <mimetic/forms/form_space.h>

#include "io/problem_parameters.h"

namespace Mimetic
{
  /**
   * Evaluates the velocity, the inflow, the source and the exact solution at
   * @p time, wherever a run would, so that one that is not finite or not
   * covered by its file throws its InputError. Collective.
   */
  void
  check_data(const CellComplex       &complex,
             const ProblemParameters &data,
             const Velocity          &velocity,
             double                   time);
} // namespace Mimetic
