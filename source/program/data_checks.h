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

  /**
   * The largest difference between cells over the initial potential where they
   * meet, as across a periodic boundary, less its rounding. Collective.
   */
  double
  potential_mismatch(const CellComplex &complex, const ProblemParameters &data);
} // namespace Mimetic
