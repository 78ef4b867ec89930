#pragma once

#include "period_map.h"

namespace Mimetic
{
  /// GMRES stores at least this many vectors.
  constexpr unsigned int least_periodic_basis = 30;

  /**
   * Solves Φ(x) = x by Newton's method, with GMRES on differences of the @p
   * map. All corrections are such differences, so whatever the steps keep, such
   * as the mass in a closed basin or div B, stays as it is in the @p fields.
   *
   * The residual is the largest ‖Φ(x) - x‖ / ‖x‖ of any field, and it is
   * returned. The @p fields are the first guess, and at all times the best one.
   * It calls @p on_progress when they have changed, and may throw an
   * Interruption or a NoConvergence. Given a solver for the @p mean_flow, it
   * takes up a MeanFlowInverse if GMRES is slow. Collective.
   */
  double
  find_periodic_state(PeriodMap                   &map,
                      AllFields                   &fields,
                      const std::function<void()> &on_progress,
                      std::optional<Solver>        mean_flow = {});
} // namespace Mimetic
