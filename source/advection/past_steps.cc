#include "past_steps.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <utility>

#include "advection/products/boundary_data.h"
#include "base/ranks.h"
#include "forms/shared_volumes.h"
#include "stretching.h"

namespace Mimetic
{
  double
  norm_of_inflow(const CellComplex &complex,
                 const Problem     &problem,
                 const double       time)
  {
    if (!complex.has_boundary || !has_inflow(problem))
      return 0;
    std::vector<double> points = inflow_rule(complex.degree).points;
    for (const double node : sub_cell_nodes(complex.degree))
      points.push_back(node);
    double largest = 0;
    collectively(complex.communicator, [&] {
      largest = largest_inflow(complex, problem, points, time);
    });
    return over_ranks(MPI_MAX, largest, complex.communicator) *
           std::sqrt(shared_volumes(complex)->l1_norm());
  }

  PastSteps::PastSteps(const CellComplex &complex,
                       const Problem     &problem,
                       const SchemeNorm  &norm)
    : complex(complex)
    , problem(problem)
    , norm(norm)
    , stretching(complex,
                 *problem.velocity,
                 [&problem](const CellComplex &mesh,
                            const Velocity    &shape,
                            const double       time) {
                   // The flow may press the form against these boundaries.
                   std::set<unsigned int> barriers = problem.walls;
                   if (problem.diffusivity)
                     barriers.insert(problem.fixed_boundaries.begin(),
                                     problem.fixed_boundaries.end());
                   // At a higher degree, the errors of curved cells do not pass
                   // for strain.
                   const unsigned int least =
                     problem.velocity->has_fixed_shape() ? 4 : 0;
                   return stretching_rate(mesh,
                                          shape,
                                          std::max(mesh.degree + 1, least),
                                          time,
                                          barriers);
                 })
  {}

  double
  PastSteps::explain(double bound, const double present)
  {
    // The ends catch what a step imposes at once. The weights err on the high
    // side.
    const std::array<std::pair<double, double>, 5> instants{
      {{0.5, 0.5}, {0.2, 0.5}, {0.8, 0.5}, {0, 0.1}, {1, 0.1}}};
    const double before = bound;
    for (const auto &[start, size] : std::exchange(steps, {}))
      for (const auto &[place, weight] : instants)
        {
          if (bound >= present)
            return std::max(before, present);
          const double time = start + place * size;
          if (!of_inflow || has_inflow(problem, true))
            of_inflow = norm_of_inflow(complex, problem, time);
          if (problem.source && (!of_source || problem.source.depends_on_time))
            of_source =
              norm.exact(reduce(complex, problem.form, problem.source, time));
          bound = std::max(bound, 2 * *of_inflow) +
                  weight * size * of_source.value_or(0);
          if (bound < present && place == 0.5 && problem.form != Form::scalar)
            bound *= std::exp(std::min(size * stretching.at(time), 100.));
        }
    return std::max(before, std::min(bound, present));
  }
} // namespace Mimetic
