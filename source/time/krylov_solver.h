#pragma once

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <functional>

#include "stage_vector.h"

namespace Mimetic
{
  /// When an iteration stops.
  struct StoppingRule
  {
    /// The preconditioned residual to reach, relative to the solution.
    double tolerance;
    /// More iterations are an error.
    unsigned int max_iterations;
  };

  /// The error of an iteration that ran out of steps.
  class NoConvergence : public RunError
  {
  public:
    using RunError::RunError;
  };

  /// Throws a RunError unless the @p norm, which all ranks share, is finite.
  void
  check_finite(double norm);

  /// Small systems afford a long basis; large ones restart to save memory.
  inline unsigned int
  gmres_basis_size(const double n_unknowns)
  {
    return std::clamp(4e7 / n_unknowns, 14., 60.);
  }

  /// `apply(in, out)` writes a linear map of `in` to `out`.
  using StageMap = std::function<void(const StageVector &, StageVector &)>;

  /**
   * Improves @p x by GMRES until ‖P (b - A x)‖ is below the tolerance times
   * @p scale, and returns the iterations. It throws on all ranks or none.
   */
  unsigned int
  solve_by_gmres(const StageMap     &matrix,
                 const StageMap     &preconditioner,
                 const StageVector  &b,
                 StageVector        &x,
                 double              scale,
                 const StoppingRule &rule);
} // namespace Mimetic
