#pragma once

#include <vector>

#include "system.h"

/**
 * @file
 * Steps of a linear equation y' = L y with constant L, as power series in
 * z = Δt L. Each term costs one product with L, and needs no stage vectors.
 */
namespace Mimetic
{
  /// y + Σ_j weights[j] T_j, with T_j = ratios[j] z T_(j-1) and T_(-1) = y.
  struct PowerSeries
  {
    std::vector<double> ratios;
    std::vector<double> weights;
  };

  /**
   * The pass that forms term @p j of a step. It measures the term if j is odd.
   * The terms join y in pairs, which halves the traffic to it.
   */
  Pass
  series_pass(const PowerSeries &series,
              unsigned int       j,
              bool               is_last,
              double             step_size);

  /**
   * A polynomial that is stable for Re z ≤ 0, |z| ≤ radius and
   * |Im z| ≤ height radius. The spectra of upwind operators have that shape.
   */
  struct StabilityPolynomial
  {
    static constexpr double height = 0.66;

    PowerSeries series;
    double      radius = 0;
  };

  /**
   * The polynomial of an @p order from 3 to 8. It has more terms than Taylor's,
   * and allows a longer step for each.
   */
  StabilityPolynomial
  stability_polynomial(unsigned int order);

  /**
   * The first terms of a step of Gauss collocation.
   *
   * The fixed-point iteration Y ← 1 ⊗ y + (A ⊗ z) Y on the stage values adds
   * (A^j 1) ⊗ z^j y in its j-th round, which is also the residual before that
   * round. The terms are scaled to be the largest stage of that residual. They
   * decay if |z| is below the smallest pole of the Padé approximant.
   */
  PowerSeries
  gauss_series(unsigned int stages, unsigned int n_terms);
} // namespace Mimetic
