#pragma once

#include <mimetic/forms/form_space.h>

#include "io/problem_parameters.h"

namespace Mimetic
{
  /**
   * Evaluates the velocity, the inflow and the sources at @p time, wherever a
   * run would, so that one that is not finite or not covered by its file throws
   * its InputError. Collective.
   */
  void
  check_data(const CellComplex &complex,
             const Problem     &problem,
             const Velocity    &velocity,
             double             time);

  /**
   * The same from @p time to @p end_time, for each record and at a few more
   * instants, and for the exact solutions at both ends. A long run is checked
   * as far as a few seconds allow. Collective.
   */
  void
  check_data_ahead(const CellComplex       &complex,
                   const ProblemParameters &data,
                   const Velocity          &velocity,
                   double                   time,
                   double                   end_time);

  /**
   * The largest difference between cells over the initial potential where they
   * meet, as across a periodic boundary, less its rounding. Collective.
   */
  double
  potential_mismatch(const CellComplex &complex, const ProblemParameters &data);
} // namespace Mimetic
