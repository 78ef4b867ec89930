#include "diffusion_warnings.h"

#include <mimetic/forms/indicator.h>

#include <algorithm>

#include "base/ranks.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// Gauss steps leave modes this stiff almost as they are.
    constexpr double undamped_stiffness = 300;

    /// Whether there is more in a cell's highest modes than such diffusion
    /// would leave.
    bool
    has_rough_cell(const CellComplex &complex,
                   const Form         form,
                   const Cochain     &state)
    {
      double share = 0;
      for (const double of_cell : roughness(complex, form, state).cells)
        share = std::max(share, of_cell);
      return over_ranks(MPI_MAX, share, complex.communicator) > 0.01;
    }
  } // namespace

  std::vector<std::string>
  diffusion_warnings(const CellComplex &complex,
                     const Problem     &problem,
                     Stepper           &stepper,
                     const StepReport  &report,
                     const double       time,
                     const bool         is_first)
  {
    std::vector<std::string> warnings;
    if (report.badly_split_tracer)
      warnings.push_back(
        "At t = " + format_number(time, 6) + " the source of the tracer " +
        problem.tracers[*report.badly_split_tracer].name +
        " and its diffusion or inflow undo each other within a step. They are "
        "taken in turn, so their balance is wrong. Set a shorter step, until "
        "this warning goes.");
    if (!is_first || report.collocated_stiffness < undamped_stiffness)
      return warnings;

    const auto is_rough = [&](const Cochain &state) {
      return has_rough_cell(complex, problem.form, state);
    };
    const std::vector<Cochain> &tracers = stepper.tracers();
    if ((problem.diffusivity && is_rough(stepper.state())) ||
        std::any_of(tracers.begin(), tracers.end(), is_rough))
      warnings.push_back(
        "The field is rough, and its shortest waves diffuse " +
        format_number(report.collocated_stiffness, 2) +
        " times faster than a step. Gauss steps hardly damp such waves, so "
        "they stay as errors. Take explicit steps, which do, or shorter ones.");
    return warnings;
  }
} // namespace Mimetic
