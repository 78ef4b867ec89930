#pragma once

#include <mimetic/basis/matrix.h>

#include <vector>

namespace Mimetic
{
  /// The Butcher tableau of a Runge-Kutta method.
  struct Tableau
  {
    Matrix              a;     ///< Stage q is y + Δt Σ a(q, r) f_r.
    std::vector<double> b;     ///< The step ends at y + Δt Σ b[q] f_q.
    std::vector<double> c;     ///< Stage q is at the time t + c[q] Δt.
    unsigned int        order; ///< The order of the method.
  };

  /// The largest number of stages of Gauss collocation.
  constexpr unsigned int max_gauss_stages = 12;

  /// Collocation at the Gauss points, of order 2 * @p stages.
  Tableau
  gauss_tableau(unsigned int stages);

  /// An explicit method of @p order 3 to 8, with 3, 4, 6, 7, 11 or 11 stages.
  Tableau
  explicit_tableau(unsigned int order);

  /**
   * The radius of the largest half disk in the left half plane on which an
   * explicit method amplifies by at most 1 + @p growth in a step.
   */
  double
  stability_radius(const Tableau &tableau, double growth);
} // namespace Mimetic
