#include <cmath>

#include "advection/flow/coefficients.h"
#include "advection/products/product_traits.h"
#include "advection/steppers/solver_choice.h"
#include "memory.h"
#include "time/gauss_method.h"
#include "time/runge_kutta.h"

// The arrays are counted, and what is left is fitted to measured peaks, which
// the benchmarks check. All sizes are bytes for each cell.
namespace Mimetic
{
  namespace
  {
    /// What the velocity keeps for itself, and the Coefficients of it.
    double
    bytes_of_data(const RunSurvey &run, const unsigned int k)
    {
      const ProblemSurvey &problem = run.problem;
      const unsigned int   dim = run.mesh.dim, p = run.discretization.degree;
      const double         points = std::pow(p + 1, dim),
                   fluxes         = 8. * Lattice(dim, dim - 1, p).size;
      const double curved         = run.mesh.is_curved ? 1 : 0;
      double       sum =
        (problem.velocity_terms > 1 ? problem.velocity_terms * fluxes : 0) +
        (problem.is_projected ? 12 * fluxes + 800 : 0);
      // The map of the records is taken for a grid as fine as the sub-cells.
      if (problem.has_records)
        sum += points * (dim < 3 ? 190 + 170 * curved : 700 + 1400 * curved) +
               2 * fluxes;
      else if (problem.velocity_terms == 0)
        sum += problem.has_stream_function ?
                 20 * std::pow(p + 2, dim) :
                 (24 + 20 * curved) * dim * (p + 2) * std::pow(p + 3, dim - 1);
      // The other forms have their velocity at a second degree.
      sum *= k < dim ? 1.5 : 1;
      if (k > 0 && run.discretization.form != Form::density)
        return sum;

      const auto n_shapes = [&](const unsigned int terms) {
        return terms > 0 ? terms :
                           samples_in_step(run.discretization.form, run.scheme);
      };
      const double on_faces = 2. * dim / (p + 1);
      const double arrays =
        dim + on_faces +
        (problem.has_stream_function || problem.is_projected ? 0 :
         run.mesh.spacedim > dim                             ? 1 + on_faces :
                                                               1);
      return sum + 20 * dim +
             n_shapes(problem.has_records ? 3 : problem.velocity_terms) *
               (8 * points * arrays + 16 * dim) +
             8 * points *
               (2.6 +
                (problem.has_source ? n_shapes(problem.source_terms) : 0));
    }

    /// The operator, its integrator and their solver.
    double
    bytes_of_steps(const RunSurvey &run, const unsigned int k)
    {
      const ProblemSurvey &problem = run.problem;
      const Scheme        &scheme  = run.scheme;
      const unsigned int   dim = run.mesh.dim, p = run.discretization.degree;
      const bool           is_gauss = scheme.integrator == Integrator::gauss;
      const bool   is_density       = run.discretization.form == Form::density;
      const bool   has_kernel       = is_density && traits_of(scheme).is_stable;
      const double points = std::pow(p + 1, dim), cells = run.mesh.n_cells;
      const auto   system = [&](const unsigned int degree) {
        const Lattice lattice(dim, degree, p);
        return StageSystem{lattice,
                           cells,
                           cells * points * double(lattice.components.size()),
                           double(run.n_ranks),
                           run.is_adaptive,
                           problem.is_steady};
      };
      const Solver solver = is_density && problem.has_diffusion &&
                                scheme.solver == Solver::automatic ?
                              Solver::matrix_free :
                              choose_solver(system(std::min(k, dim - 1)),
                                            scheme,
                                            [&] { return run.stiffness; });
      const bool   is_long =
        is_gauss && (!has_kernel || has_matrices(scheme.solver) ||
                     run.stiffness > nearest_pole(scheme.stages));
      const bool solves_fluxes =
        is_long && (!has_kernel || has_matrices(solver));

      double sum =
        problem.has_diffusion ? 8 * points * (dim * (dim + 1) + 3) : 0;
      // Cartan's formula passes through the forms of the neighboring degrees.
      for (unsigned int j = std::max(k, 1U) - 1;
           j <= std::min(k + 1, dim) && (!has_kernel || solves_fluxes);
           ++j)
        sum +=
          system(j).fluxes.size *
            (80. +
             (traits_of(scheme).is_stable || has_matrices(solver) ? 0 : 130) +
             (is_gauss && problem.velocity_terms != 1 ? 30 * scheme.stages :
                                                        0)) +
          (solves_fluxes && j < std::min(k + 1, dim) ?
             solver_bytes(system(j), scheme.stages, solver, run.stiffness) :
             0);
      if (!is_density)
        return sum;

      const bool is_autonomous =
        (is_gauss ? problem.is_steady : problem.velocity_terms == 1) &&
        !problem.has_source;
      const double rates =
        is_long && !solves_fluxes ?
          scheme.stages *
            (8 + gmres_basis_size(scheme.stages * cells * points)) :
        is_gauss ? (is_autonomous ? 1 : 2 * scheme.stages) :
        is_autonomous || low_storage_method(scheme.order) ?
                   0 :
                   explicit_tableau(scheme.order).b.size();
      const double copies = problem.has_diffusion ? 2 : 1;
      return sum + (1 + problem.n_tracers) * 8 * points *
                     (rates + copies * (4 + 4. * dim / (p + 1)));
    }
  } // namespace

  Demand
  estimate_demand(const RunSurvey &run)
  {
    const unsigned int dim = run.mesh.dim, p = run.discretization.degree;
    const unsigned int k       = form_degree(run.discretization.form, dim),
                       tracers = run.problem.n_tracers;
    const double points        = std::pow(p + 1, dim);
    double       bytes = (dim < 3 ? 750 : 1400) + bytes_of_data(run, k) +
                   bytes_of_steps(run, k) +
                   8 * points * (tracers + run.problem.n_tracer_sources);
    if (run.mesh.is_curved)
      bytes += 8 * run.mesh.spacedim * std::pow(p + 2, dim);
    if (run.scheme.bounds)
      bytes += 8 * points + 100 + 80 * dim + tracers * (72 + 16 * dim);
    else if (run.discretization.form == Form::density &&
             run.scheme.positivity != Positivity::off)
      bytes += 30 + 50 * dim + (1 + tracers) * (40 + 8 * dim);
    return {run.mesh.n_cells * points *
              double(Lattice(dim, k, p).components.size()),
            run.n_ranks * (1.8e8 + 500 * run.mesh.n_coarse_cells) +
              bytes * run.mesh.n_cells};
  }
} // namespace Mimetic
