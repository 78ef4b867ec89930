#pragma once

#include <mimetic/forms/form_space.h>

#include <functional>

namespace Mimetic
{
  /// A function as the matrix that deal.II's solvers take.
  struct SymmetricMap
  {
    std::function<void(Cochain &out, const Cochain &in)> vmult;
  };

  /**
   * Solves a symmetric @p system from a zero @p solution, by the method of
   * Paige and Saunders. Returns whether the residual, in the norm of the
   * positive @p preconditioner, fell to the @p tolerance.
   *
   * deal.II's SolverMinRes divides by zero when an iteration makes no progress,
   * which is the rule for saddle-point problems.
   */
  bool
  solve_by_minres(const SymmetricMap &system,
                  const SymmetricMap &preconditioner,
                  const Cochain      &rhs,
                  double              tolerance,
                  Cochain            &solution);
} // namespace Mimetic
