#include "limiter.h"

#include <cmath>

#include "bounds_limiter.h"
#include "limiter_pair.h"
#include "positive_limiter.h"

namespace Mimetic
{
  Limiter::Limiter(const Coefficients &step, const Problem &problem)
    : cells(step.cells)
    , has_ratios(!problem.tracers.empty() &&
                 problem.tracer_kind == TracerKind::mixing_ratio)
    , graph(cells.complex)
    , volumes(graph.make_nodes())
    , sub_cells(cells.complex.dim, cells.complex.degree + 1)
  {
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      graph.set_batch(volumes, batch, cells.volumes[batch]);
  }

  void
  Limiter::fit(Cochain &state, const unsigned int field)
  {
    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(state, batch, pieces.data());
        if (fit(field, batch, pieces.data(), true))
          cells.points.scatter(pieces.data(), batch, state);
      }
  }

  std::unique_ptr<Limiter>
  make_limiter(Coefficients &step, const Problem &problem, const Scheme &scheme)
  {
    if (!scheme.bounds && scheme.positivity == Positivity::off)
      return nullptr;
    std::vector<unsigned int> bounded;
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      if (is_empty(fate_of(problem, field)) &&
          (scheme.bounds || (is_scalar_tracer(problem, field) &&
                             scheme.positivity == Positivity::automatic)))
        bounded.push_back(field);
    std::array<std::unique_ptr<Limiter>, 2> both;
    if (bounded.size() < step.n_fields())
      both[0] = std::make_unique<PositiveLimiter>(step, problem, scheme);
    if (!bounded.empty())
      both[1] =
        std::make_unique<BoundsLimiter>(step,
                                        problem,
                                        scheme.bounds.value_or(Bounds()),
                                        scheme.local_bounds,
                                        bounded);
    if (!both[0] || !both[1])
      return std::move(both[both[0] ? 0 : 1]);
    return std::make_unique<LimiterPair>(step,
                                         problem,
                                         std::move(both),
                                         bounded);
  }

  bool
  is_limited_by(const Bounds &bounds)
  {
    return bounds.lower && std::isfinite(*bounds.lower);
  }

  std::string
  name_of_field(const Problem &problem, const unsigned int field)
  {
    return field == 0 ? "the density" :
                        "the tracer " + problem.tracers[field - 1].name;
  }
} // namespace Mimetic
