#pragma once

#include <mimetic/advection/problem.h>

#include <functional>

namespace Mimetic
{
  /// What decides the solver for the stages that contract k-forms.
  struct StageSystem
  {
    /// The lattice of the fluxes, which are (k-1)-forms.
    Lattice fluxes;
    /// On all ranks together.
    double n_cells, n_fluxes, n_ranks;
    bool   has_hanging_faces, is_steady;
  };

  /// That of a problem on a mesh. Collective.
  StageSystem
  stage_system(const CellComplex &complex,
               const Problem     &problem,
               unsigned int       k);

  /**
   * The @p wanted solver or, if that is automatic, the one that is expected to
   * be fastest. @p stiffness gives the step size times the spectral radius, and
   * is called only if that decides.
   */
  Solver
  choose_solver(const StageSystem             &system,
                Solver                         wanted,
                unsigned int                   stages,
                const std::function<double()> &stiffness);
} // namespace Mimetic
