#pragma once

#include <mimetic/advection/problem.h>

#include <functional>

#include "time/stage_solver.h"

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

  /// The @p solver for the stages of a @p scheme, with fluxes in this @p space.
  std::unique_ptr<StageSolver>
  make_stage_solver(const FormSpace &space,
                    const Scheme    &scheme,
                    Solver           solver);

  /// As GaussStages::solver_name().
  std::string
  name_of_solver(Solver solver);

  /// The distance of the nearest pole of a step's Padé approximant. Any step is
  /// stable, but beyond this one iterations grow.
  inline double
  nearest_pole(const unsigned int stages)
  {
    return 1.3 * stages + 0.7;
  }
} // namespace Mimetic
