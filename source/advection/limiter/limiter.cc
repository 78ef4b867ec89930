#include "limiter.h"

#include <cmath>

#include "bounds_limiter.h"
#include "positive_limiter.h"

namespace Mimetic
{
  std::unique_ptr<Limiter>
  make_limiter(Coefficients &step, const Problem &problem, const Scheme &scheme)
  {
    if (scheme.bounds)
      return std::make_unique<BoundsLimiter>(step,
                                             problem,
                                             *scheme.bounds,
                                             scheme.local_bounds);
    if (scheme.positivity == Positivity::off)
      return nullptr;
    return std::make_unique<PositiveLimiter>(step, problem, scheme);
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
