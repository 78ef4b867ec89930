#include "krylov_solver.h"

#include <deal.II/lac/solver_gmres.h>

#include <cmath>
#include <sstream>

#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    /// A StageMap as deal.II's solvers want it.
    struct MapAsMatrix
    {
      void
      vmult(StageVector &out, const StageVector &in) const
      {
        map(in, out);
      }

      const StageMap &map;
    };
  } // namespace

  void
  check_finite(const double norm)
  {
    if (!std::isfinite(norm))
      throw everywhere(
        RunError("The solution is no longer finite. Use the central or the "
                 "upwind interior product, or take shorter steps."));
  }

  unsigned int
  solve_by_gmres(const StageMap     &matrix,
                 const StageMap     &preconditioner,
                 const StageVector  &b,
                 StageVector        &x,
                 const double        scale,
                 const StoppingRule &rule)
  {
    check_finite(scale);
    if (scale == 0)
      {
        x = 0.;
        return 0;
      }

    using Gmres = dealii::SolverGMRES<StageVector>;
    dealii::SolverControl control(rule.max_iterations,
                                  rule.tolerance * scale,
                                  false,
                                  false);
    try
      {
        Gmres(control,
              Gmres::AdditionalData(gmres_basis_size(double(x.size()))))
          .solve(MapAsMatrix{matrix}, x, b, MapAsMatrix{preconditioner});
      }
    catch (const dealii::SolverControl::NoConvergence &failure)
      {
        std::ostringstream message;
        message << "The solver did not converge: after " << failure.last_step
                << " iterations the relative residual is "
                << failure.last_residual / scale << ", and the tolerance is "
                << rule.tolerance << ". Take shorter steps, allow more "
                << "iterations, or use the direct solver.";
        throw everywhere(NoConvergence(message.str()));
      }
    return control.last_step();
  }
} // namespace Mimetic
