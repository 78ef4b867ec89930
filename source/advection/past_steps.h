#pragma once

#include <mimetic/advection/problem.h>

#include <vector>

#include "advection/velocities/courant.h"
#include "scheme_norm.h"

namespace Mimetic
{
  /**
   * What the steps since the last look can have added to the L2 norm N of a
   * form other than a density. A flux or a circulation obeys
   *
   *   N' ≤ stretching_rate() N + ‖source‖,
   *
   * and the inflow may fill the domain. A scalar has no such rate. These terms
   * cost as much as a step, so they are found only if N has passed its bound,
   * and only until they explain that. All members are collective.
   */
  class PastSteps
  {
  public:
    /// The arguments have to outlive this object.
    PastSteps(const CellComplex &complex,
              const Problem     &problem,
              const SchemeNorm  &norm);

    /**
     * Raises the @p bound from before the steps, but not above the @p present
     * norm, and forgets them.
     */
    double
    explain(double bound, double present);

    /// The start and the size of each.
    std::vector<std::pair<double, double>> steps;

  private:
    const CellComplex &complex;
    const Problem     &problem;
    const SchemeNorm  &norm;
    KnownRates         stretching;
    /// The last norms of the data.
    std::optional<double> of_source, of_inflow;
  };

  /// The L2 norm of the largest inflow value at a @p time, all over the domain.
  double
  norm_of_inflow(const CellComplex &complex,
                 const Problem     &problem,
                 double             time);
} // namespace Mimetic
