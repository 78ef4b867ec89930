#include "solver_choice.h"

#include <mimetic/forms/form_space.h>

#include <cmath>

#include "base/collective.h"

namespace Mimetic
{
  Solver
  choose_solver(const CellComplex             &complex,
                const Problem                 &problem,
                const Scheme                  &scheme,
                const unsigned int             k,
                const std::function<double()> &stiffness)
  {
    if (complex.has_hanging_faces)
      {
        if (scheme.solver == Solver::direct || scheme.solver == Solver::krylov)
          throw everywhere(
            InputError("The direct and the Krylov solver need a mesh without "
                       "hanging faces. Use the matrix-free solver, or auto."));
        return Solver::matrix_free;
      }
    if (scheme.solver != Solver::automatic)
      return scheme.solver;

    const FormSpace &space   = complex.space(k - 1);
    const Lattice   &lattice = space.lattice;
    const double     cells =
      dealii::Utilities::MPI::sum<double>(complex.n_cells,
                                          complex.communicator);
    const double ranks =
      dealii::Utilities::MPI::n_mpi_processes(complex.communicator);
    const double interior = lattice.components.size() *
                            std::pow(lattice.p + 1, lattice.k) *
                            std::pow(lattice.p, lattice.dim - lattice.k);
    const double on_faces = space.n_unknowns - cells * interior;
    const double bytes =
      8. * (scheme.stages + 1) * lattice.size * lattice.size * cells;

    // The limits are measured; see doc/choosing.md. Sparse factors sit on one
    // rank, and fill in much faster in 3D.
    const bool   fits = bytes <= 5e8 * ranks;
    const double fill = on_faces * ranks / (complex.dim < 3 ? 1e5 : 4e3);
    if (fits && fill <= 1 && problem.velocity->is_steady())
      return Solver::direct;
    if (!fits || stiffness() <= 8. * scheme.stages)
      return Solver::matrix_free;
    return fill <= 10 ? Solver::direct : Solver::krylov;
  }
} // namespace Mimetic
