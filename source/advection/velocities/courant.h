#pragma once

#include <mimetic/advection/velocity.h>

#include <vector>

namespace Mimetic
{
  /**
   * The largest number of cells that the shape of a velocity crosses in unit
   * time, summed over the directions of a cell. Collective.
   */
  double
  crossing_rate(const CellComplex &complex,
                const Velocity    &velocity,
                double             time);

  /**
   * The spectral radius of the upwind product of degree @p p on a long row of
   * cells, at a crossing rate of one. A short row has far smaller eigenvalues,
   * yet a step that is unstable on the long row amplifies what passes it.
   */
  double
  upwind_radius(unsigned int p);

  /**
   * From the logarithms of the norms in a power iteration, the least r for
   * which no run of j rounds has grown by much more than r^j. It exceeds the
   * spectral radius where a row of small cells amplifies what passes through
   * it, and a step that is stable for r keeps that in check.
   */
  double
  transient_radius(const std::vector<double> &log_norms);
} // namespace Mimetic
