#include "solver_choice.h"

#include <mimetic/forms/form_space.h>

#include <cmath>

#include "base/ranks.h"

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
                const Solver                   wanted,
                const unsigned int             stages,
                const std::function<double()> &stiffness)
  {
    const auto &[lattice,
                 cells,
                 n_fluxes,
                 ranks,
                 has_hanging_faces,
                 is_steady] = system;
    if (has_hanging_faces)
      {
        if (wanted == Solver::direct || wanted == Solver::krylov)
          throw everywhere(
            InputError("The direct and the Krylov solver need a mesh without "
                       "hanging faces. Use the matrix-free solver, or auto."));
        return Solver::matrix_free;
      }
    if (wanted != Solver::automatic)
      return wanted;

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
    if (fits && fill <= 1 && is_steady)
      return Solver::direct;
    if (!fits || stiffness() <= 8. * stages)
      return Solver::matrix_free;
    return fill <= 10 ? Solver::direct : Solver::krylov;
  }

  std::unique_ptr<StageSolver>
  make_stage_solver(const FormSpace &space,
                    const Scheme    &scheme,
                    const Solver     solver)
  {
    std::optional<Factorization> factorization;
    if (solver != Solver::matrix_free)
      factorization = solver == Solver::direct ? Factorization::complete :
                                                 Factorization::incomplete;
    return std::make_unique<StageSolver>(space,
                                         gauss_tableau(scheme.stages),
                                         factorization,
                                         StoppingRule{scheme.tolerance,
                                                      scheme.max_iterations});
  }

  std::string
  name_of_solver(const Solver solver)
  {
    constexpr std::array names{"", "direct", "Krylov", "matrix-free"};
    return names[static_cast<int>(solver)];
  }
} // namespace Mimetic
