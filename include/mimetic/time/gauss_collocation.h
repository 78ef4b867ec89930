#pragma once

#include <mimetic/base/exceptions.h>
#include <mimetic/basis/tableau.h>

#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

namespace Mimetic
{
  /// @cond INTERNAL
  /// When an iteration on the stages ends, by the relative change in a round.
  struct StageIteration
  {
    /// It has converged below the first, or once it stalls below the second.
    double tolerance, floor;
    /// It has failed above this change, or after so many rounds.
    double       limit;
    unsigned int most_rounds;

    /// Repeats a @p round, which returns its change. Returns their number.
    std::optional<unsigned int>
    run(const std::function<double()> &round) const;
  };
  /// @endcond

  /**
   * Gauss collocation for any system y' = f(t, y). Within a step, y is the
   * polynomial of degree s whose derivative is f at the s Gauss instants. The
   * method has order 2s, is symmetric in time, and keeps every linear and
   * quadratic invariant.
   *
   * Vector is any of deal.II's vector classes.
   */
  class GaussCollocation
  {
  public:
    /// The method with 1 to 12 @p stages.
    explicit GaussCollocation(const unsigned int stages)
      : tableau(gauss_tableau(stages))
    {}

    /**
     * Advances @p y from @p time by @p step_size, and returns the number of
     * iterations. `f(t, y, rate)` writes the rate of change. The stages are
     * iterated until only round-off is left, which needs the step size times
     * the Lipschitz constant of f to be less than about s; else this throws a
     * RunError and leaves @p y as it was.
     */
    template <typename Vector, typename Rate>
    unsigned int
    step(const Rate  &f,
         const double time,
         const double step_size,
         Vector      &y) const
    {
      return step(f, time, step_size, y, [](std::vector<Vector> &) {});
    }

    /**
     * The same for stiff systems, by a simplified Newton method:
     * `solve(residuals)` applies (1 - Δt a ⊗ ∂f/∂y)⁻¹, or an approximation, in
     * place to one vector for each stage.
     */
    template <typename Vector, typename Rate, typename Solve>
    unsigned int
    step(const Rate  &f,
         const double time,
         const double step_size,
         Vector      &y,
         const Solve &solve) const
    {
      const unsigned int s = tableau.b.size();
      Vector             stage(y);
      stage = 0.;
      std::vector<Vector> rates(s, stage), residuals(s, stage);
      bool                is_first = true;
      double              size     = y.l1_norm();
      const auto rounds = StageIteration{1e-17, 1e-14, 1e50, 500}.run([&] {
        for (unsigned int q = 0; q < s; ++q)
          {
            stage = y;
            for (unsigned int r = 0; r < s; ++r)
              stage.add(step_size * tableau.a(q, r), rates[r]);
            f(time + tableau.c[q] * step_size, stage, residuals[q]);
            residuals[q] -= rates[q];
          }
        solve(residuals);
        double change = 0;
        for (unsigned int q = 0; q < s; ++q)
          {
            change += std::abs(step_size) * residuals[q].l1_norm();
            rates[q] += residuals[q];
          }
        size += std::exchange(is_first, false) ? change : 0;
        return change == 0 ? 0 : change / size;
      });
      if (!rounds)
        throw RunError("The stages of Gauss collocation did not converge. Take "
                       "shorter steps, or pass a solver for the linearized "
                       "stages.");
      for (unsigned int q = 0; q < s; ++q)
        y.add(step_size * tableau.b[q], rates[q]);
      return *rounds;
    }

    /// The coefficients of the method.
    const Tableau tableau;
  };
} // namespace Mimetic
