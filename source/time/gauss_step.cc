#include "gauss_step.h"

#include <algorithm>
#include <cmath>

#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  unsigned int
  gauss_step(GaussStages        &stages,
             const bool          is_linear,
             const StoppingRule &rule,
             const double        time,
             const double        step_size)
  {
    if (!is_linear)
      stages.update_guesses(time, step_size, true);
    unsigned int iterations = 0;
    double       least      = HUGE_VAL;
    for (unsigned int round = 0; round < std::min(rule.max_iterations, 200U);
         ++round)
      {
        iterations += stages.solve(time, step_size);
        const double change =
          is_linear ? 0 : stages.update_guesses(time, step_size, false);
        // Close to the tolerance, the errors of the solves may set a floor.
        if (change <= rule.tolerance * (change >= least ? 100 : 1))
          {
            stages.finish(time, step_size);
            return iterations;
          }
        if (!(change <= 1e3 * least))
          break;
        least = std::min(least, change);
      }
    throw everywhere(RunError(
      "At t = " + format_number(time, 6) +
      " the stages of a Gauss step did not converge. "
      "A velocity or a term that depends on the state has to change little "
      "within a step, and has to be as exact as the solver's tolerance. "
      "Take shorter steps."));
  }
} // namespace Mimetic
