#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/basis/lattice.h>

#include <functional>
#include <string>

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
   * The solver of a @p scheme or, if that is automatic, the one that is
   * expected to be fastest. @p stiffness gives the step size times the spectral
   * radius, and is called only if that decides.
   */
  Solver
  choose_solver(const StageSystem             &system,
                const Scheme                  &scheme,
                const std::function<double()> &stiffness);

  inline bool
  has_matrices(const Solver solver)
  {
    return solver == Solver::direct || solver == Solver::krylov;
  }

  /// For each cell, the bytes that FluxStages take with a @p solver.
  double
  solver_bytes(const StageSystem &system,
               unsigned int       stages,
               Solver             solver,
               double             stiffness);

  /// Nothing for one that is not chosen yet.
  std::string
  name_of_solver(Solver solver);
} // namespace Mimetic
