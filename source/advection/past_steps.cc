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
    , barriers(problem.walls)
  {
    if (problem.diffusivity)
      barriers.insert(problem.fixed_boundaries.begin(),
                      problem.fixed_boundaries.end());
  }

  void
  PastSteps::add(const double start, const double step_size)
  {
    steps.emplace_back(start, step_size);
  }

  double
  PastSteps::rate_at(const double time)
  {
    const Velocity    &velocity = *problem.velocity;
    const unsigned int p        = complex.degree;
    if (problem.form == Form::scalar)
      return 0;
    // At a higher degree, the errors of curved cells do not pass for strain.
    const unsigned int degree =
      velocity.has_fixed_shape() ? std::max(p + 1, 4U) : p + 1;
    const auto shapes = velocity.has_fixed_shape() ?
                          std::vector<Velocity::WeightedShape>{
                            {problem.velocity, velocity.amplitude(time)}} :
                          velocity.steady_shapes(complex, time);
    if (shapes.empty())
      return std::abs(velocity.amplitude(time)) *
             stretching_rate(complex, velocity, degree, time, barriers);

    known_rates.remove_if(
      [](const KnownRate &known) { return known.shape.expired(); });
    double sum = 0;
    for (const Velocity::WeightedShape &part : shapes)
      {
        auto known = std::find_if(known_rates.begin(),
                                  known_rates.end(),
                                  [&](const KnownRate &other) {
                                    return other.shape.lock() == part.velocity;
                                  });
        if (known == known_rates.end())
          known = known_rates.insert(
            known,
            {part.velocity,
             stretching_rate(complex, *part.velocity, degree, 0, barriers)});
        sum += std::abs(part.weight) * known->rate;
      }
    return sum;
  }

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
          if (bound < present && place == 0.5)
            bound *= std::exp(std::min(size * rate_at(time), 100.));
        }
    return std::max(before, std::min(bound, present));
  }
} // namespace Mimetic
