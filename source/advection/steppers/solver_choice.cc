#include "solver_choice.h"

#include <mimetic/forms/form_space.h>

#include <array>
#include <cmath>

#include "base/ranks.h"
#include "time/krylov_solver.h"

namespace Mimetic
{
  StageSystem
  stage_system(const CellComplex &complex,
               const Problem     &problem,
               const unsigned int k)
  {
    const FormSpace &space = complex.space(k - 1);
    return {space.lattice,
            over_ranks(MPI_SUM, complex.n_cells, complex.communicator),
            double(space.n_unknowns),
            double(rank_count(complex.communicator)),
            complex.has_hanging_faces,
            problem.velocity->is_steady()};
  }

  Solver
  choose_solver(const StageSystem             &system,
                const Scheme                  &scheme,
                const std::function<double()> &stiffness)
  {
    const auto &[lattice,
                 cells,
                 n_fluxes,
                 ranks,
                 has_hanging_faces,
                 is_steady]   = system;
    const unsigned int stages = scheme.stages;
    if (scheme.solver != Solver::automatic)
      return scheme.solver;

    const double interior = lattice.components.size() *
                            std::pow(lattice.p + 1, lattice.k) *
                            std::pow(lattice.p, lattice.dim - lattice.k);
    const double on_faces = n_fluxes - cells * interior;
    const double bytes =
      8. * (stages + 1) * lattice.size * lattice.size * cells;

    // The limits are measured; see doc/performance.md. Sparse factors sit on
    // one rank, and fill in much faster in 3D.
    const bool   fits = bytes <= 5e8 * ranks;
    const double fill = on_faces * ranks / (lattice.dim < 3 ? 1e5 : 4e3);
    if (fits && fill <= 1 && is_steady && !has_hanging_faces)
      return Solver::direct;
    if (!fits || stiffness() <= 8. * stages)
      return Solver::matrix_free;
    return fill <= 10 ? Solver::direct : Solver::krylov;
  }

  double
  solver_bytes(const StageSystem &system,
               const unsigned int stages,
               const Solver       solver,
               const double       stiffness)
  {
    const Lattice &fluxes = system.fluxes;
    // GMRES takes a vector for each iteration, until it restarts.
    const double basis = gmres_basis_size(stages * system.n_fluxes);
    if (!has_matrices(solver))
      return 8. * stages * std::min(6 + 2 * stiffness, 6 + basis) *
             system.n_fluxes / system.n_cells;
    const double on_face = 2. * double(fluxes.on_face(0).size());
    // The fill of a nested dissection.
    const double fill = solver != Solver::direct ? 0 :
                        fluxes.dim < 3 ? 73 * std::log2(system.n_cells) :
                                         670 * std::cbrt(system.n_cells);
    return std::ceil(stages / 2.) *
           (16. * fluxes.size * fluxes.size +
            (96. * fluxes.dim * fluxes.dim + fill) * on_face * on_face);
  }

  std::string
  name_of_solver(const Solver solver)
  {
    constexpr std::array names{"", "direct", "Krylov", "matrix-free"};
    return names[static_cast<int>(solver)];
  }
} // namespace Mimetic
