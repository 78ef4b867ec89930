#include <mimetic/basis/lattice.h>
#include <mimetic/basis/tableau.h>

#include <algorithm>
#include <cmath>

#include "advection/flow/coefficients.h"
#include "advection/products/product_traits.h"
#include "advection/steppers/solver_choice.h"
#include "memory.h"

// The arrays are counted, and what is left is fitted to measured peaks, which
// the benchmarks check. All sizes are bytes for each cell.
namespace Mimetic
{
  namespace
  {
    /// For each cell, the matrices of one pair of stages with these @p fluxes.
    double
    matrix_bytes(const Lattice &fluxes,
                 const double   n_cells,
                 const Solver   solver)
    {
      const double on_face = 2. * double(fluxes.on_face(0).size());
      // The fill of a nested dissection.
      const double fill = solver != Solver::direct ? 0 :
                          fluxes.dim < 3           ? 73 * std::log2(n_cells) :
                                                     670 * std::cbrt(n_cells);
      return 16. * fluxes.size * fluxes.size +
             (96. * fluxes.dim * fluxes.dim + fill) * on_face * on_face;
    }

    class MemoryModel
    {
    public:
      explicit MemoryModel(const RunSurvey &run)
        : run(run)
        , scheme(run.scheme)
        , dim(run.mesh.dim)
        , p(run.discretization.degree)
        , k(form_degree(run.discretization.form, dim))
        , n(p + 1)
        , in_cell(8 * std::pow(n, dim))
        , on_faces(in_cell * 2 * dim / n)
        , fluxes(8. * Lattice(dim, dim - 1, p).size)
        , is_gauss(scheme.integrator == Integrator::gauss)
        , is_density(run.discretization.form == Form::density)
        , has_kernel(is_density && traits_of(scheme).is_stable)
        , n_samples(samples_in_step(run.discretization.form, scheme))
      {}

      double
      bytes() const
      {
        double sum = (dim < 3 ? 750 : 1400) + velocity_sources();
        if (run.mesh.is_curved)
          sum += 8 * run.mesh.spacedim * std::pow(p + 2, dim);
        if (run.discretization.form == Form::density || k == 0)
          sum += coefficients();
        if (scheme.bounds)
          sum +=
            in_cell + 100 + 80 * dim + run.problem.n_tracers * (72 + 16 * dim);
        else if (run.discretization.form == Form::density &&
                 scheme.positivity != Positivity::off)
          sum += 30 + 50 * dim + (1 + run.problem.n_tracers) * (40 + 8 * dim);
        sum += (run.problem.n_tracers + run.problem.n_tracer_sources) * in_cell;

        if (run.problem.has_diffusion)
          sum += (dim * (dim + 1) + 3) * in_cell;

        // Steps that are too long for the fixed-point iteration need a solver.
        const bool is_long = run.stiffness > nearest_pole(scheme.stages) ||
                             scheme.solver == Solver::direct ||
                             scheme.solver == Solver::krylov;
        const Solver solver = is_gauss && (!has_kernel || is_long) ?
                                chosen_solver() :
                                Solver::automatic;
        const bool   is_assembled =
          solver == Solver::direct || solver == Solver::krylov;
        if (is_density)
          sum += (1 + run.problem.n_tracers) *
                 density_vectors(has_kernel && solver == Solver::matrix_free);
        return sum + (!has_kernel || is_assembled ?
                        cochain_operators(solver, is_assembled) :
                        0);
      }

    private:
      Solver
      chosen_solver() const
      {
        if (run.problem.has_diffusion && scheme.solver == Solver::automatic)
          return Solver::matrix_free;
        const Lattice lattice(dim, std::min(k, dim - 1), p);
        return scheme.solver != Solver::automatic ?
                 scheme.solver :
                 choose_solver({lattice,
                                run.mesh.n_cells,
                                run.mesh.n_cells * in_cell / 8 *
                                  double(lattice.components.size()),
                                double(run.n_ranks),
                                run.is_adaptive,
                                run.problem.is_steady},
                               scheme.solver,
                               scheme.stages,
                               [&] { return run.stiffness; });
      }

      /// What the velocity keeps for itself.
      double
      velocity_sources() const
      {
        const ProblemSurvey &problem = run.problem;
        const bool           is_flat = !run.mesh.is_curved;
        double               sum =
          problem.velocity_terms > 1 ? problem.velocity_terms * fluxes : 0;
        // The map of the records is taken for a grid as fine as the sub-cells.
        if (problem.has_records)
          sum += in_cell / 8 *
                   (dim < 3 ? (is_flat ? 190 : 360) : (is_flat ? 700 : 2100)) +
                 (problem.is_projected || !has_kernel ? 4 * fluxes : 0);
        else if (problem.velocity_terms == 0)
          sum +=
            problem.has_stream_function ?
              20 * std::pow(p + 2, dim) :
              (is_flat ? 24 : 44) * dim * (p + 2) * std::pow(p + 3, dim - 1);
        // The other forms have their velocity at a second degree.
        return (sum + (problem.is_projected ? 12 * fluxes + 800 : 0)) *
               (k < dim ? 1.5 : 1);
      }

      double
      coefficients() const
      {
        const ProblemSurvey &problem  = run.problem;
        const double         n_shapes = problem.has_records ? 3 :
                                        problem.velocity_terms > 0 ?
                                                              problem.velocity_terms :
                                                              n_samples;
        const bool           is_solenoidal =
          problem.has_stream_function || problem.is_projected;
        const bool   jumps = !is_solenoidal && run.mesh.spacedim > dim;
        const double shape = dim * in_cell + on_faces + 16 * dim +
                             (is_solenoidal ? 0 : in_cell) +
                             (jumps ? on_faces : 0);
        const double n_sources = !problem.has_source ? 0 :
                                 problem.source_terms > 0 ?
                                                       problem.source_terms :
                                                       n_samples;
        return n_shapes * shape + (2.6 + n_sources) * in_cell + 20 * dim;
      }

      double
      density_vectors(const bool with_gmres) const
      {
        const double stages  = scheme.stages;
        double       vectors = 4;
        if (with_gmres)
          vectors +=
            stages *
            (8 + std::clamp(4e7 / (stages * run.mesh.n_cells * in_cell / 8),
                            14.,
                            60.));
        else if (is_gauss)
          vectors +=
            run.problem.is_steady && !run.problem.has_source ? 1 : 2 * stages;
        else if (scheme.order > 4 &&
                 (run.problem.velocity_terms != 1 || run.problem.has_source))
          vectors += double(explicit_tableau(scheme.order).b.size());
        if (run.problem.has_diffusion)
          return (vectors + 4) * in_cell + 4 * on_faces;
        return vectors * in_cell + 2 * on_faces;
      }

      /// Cartan's formula passes through the forms of the neighboring degrees.
      double
      cochain_operators(const Solver solver, const bool is_assembled) const
      {
        double sum = 0;
        for (unsigned int j = std::max(k, 1U) - 1; j <= std::min(k + 1, dim);
             ++j)
          {
            const Lattice forms(dim, j, p);
            if (is_assembled && j < std::min(k + 1, dim))
              sum += std::ceil(scheme.stages / 2.) *
                     matrix_bytes(forms, run.mesh.n_cells, solver);
            sum +=
              forms.size *
              (80. + (!traits_of(scheme).is_stable && !is_assembled ? 130 : 0) +
               (solver == Solver::matrix_free ? 68 * scheme.stages : 0) +
               (is_gauss && run.problem.velocity_terms != 1 ?
                  30 * scheme.stages :
                  0));
          }
        return sum;
      }

      const RunSurvey   &run;
      const Scheme      &scheme;
      const unsigned int dim, p, k;
      /// The points in a direction; the bytes of an array in a cell, on its
      /// faces, and on its sub-faces.
      const double n, in_cell, on_faces, fluxes;
      const bool   is_gauss, is_density, has_kernel;
      const double n_samples;
    };
  } // namespace

  Demand
  estimate_demand(const RunSurvey &run)
  {
    const unsigned int dim = run.mesh.dim, p = run.discretization.degree;
    const Lattice lattice(dim, form_degree(run.discretization.form, dim), p);
    return {run.mesh.n_cells * std::pow(p + 1, dim) *
              double(lattice.components.size()),
            run.n_ranks * (1.8e8 + 500 * run.mesh.n_coarse_cells) +
              MemoryModel(run).bytes() * run.mesh.n_cells};
  }
} // namespace Mimetic
