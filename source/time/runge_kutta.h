#pragma once

#include <mimetic/basis/tableau.h>

#include "power_series.h"
#include "system.h"

/// @file Explicit steps.
namespace Mimetic
{
  /// A step of the explicit method with this @p tableau.
  void
  runge_kutta_step(const Tableau &tableau,
                   double         time,
                   double         step_size,
                   System        &system);

  /**
   * A Runge-Kutta method in Williamson's form, which needs one vector beside y.
   * Stage q is T ← carries[q] T + Δt f(y), and then y ← y + weights[q] T.
   */
  struct LowStorageMethod
  {
    std::vector<double> carries, weights;
    /// The same method in Butcher's form.
    Tableau tableau;
  };

  /**
   * The method of an @p order that has the stability_polynomial(), and keeps
   * the order for any equation. There is one for the orders 3 and 4.
   */
  std::optional<LowStorageMethod>
  low_storage_method(unsigned int order);

  void
  low_storage_step(const LowStorageMethod &method,
                   double                  time,
                   double                  step_size,
                   FusedSystem            &system);
} // namespace Mimetic
