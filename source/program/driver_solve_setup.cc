#include <algorithm>
#include <utility>

#include "advection/steady/steady_state.h"
#include "driver.h"
#include "output/format.h"
#include "solves/arnoldi.h"
#include "solves/data_tests.h"
#include "solves/mode_operator.h"
#include "solves/periodic_state.h"

// The members of Driver that fit a problem to its solve.

namespace Mimetic
{
  void
  Driver::check_memory_with_matrix() const
  {
    Demand needed = demand();
    needed.bytes +=
      memory_of_steady_state(mesh->complex(), data.problem, scheme);
    check_fits(needed, output.memory_limit, communicator);
  }

  void
  Driver::prepare_solve()
  {
    if (solve.goal == Goal::evolution)
      return;
    const CellComplex &complex   = mesh->complex();
    Problem           &problem   = data.problem;
    const bool         has_modes = solve.goal == Goal::modes;
    const Value        goal      = parameters["Time/Solve for"],
                end              = parameters["Time/End time"];
    const auto refuse = [&](const Value &value, const std::string &complaint) {
      throw everywhere(InputError(value.origin() + ": " + complaint));
    };

    if (solve.goal == Goal::steady_state)
      {
        if (has_sparse_operator(problem, scheme))
          return check_memory_with_matrix();
        // Any time is a period. In too short a one, no state would change.
        if (const double crossing = cell_crossing_time();
            std::isfinite(crossing))
          span.end_time = std::max(span.end_time, 4 * crossing);
        output.field_interval = output.field_interval > 0 ? span.end_time : 0;
      }
    if (has_modes && !is_affine(complex, problem, span.end_time))
      refuse(goal,
             "Mixing ratios, and reactions that are not linear, have no modes. "
             "Make the tracers densities, with sources that are linear in "
             "them.");
    if (has_modes && !changes_in_time(problem) &&
        modes_need_steps(complex, problem) && end.location.empty())
      refuse(end,
             "With reactions, or on a model's own grid, modes are found from "
             "steps over this time. Set it to one in which the field changes "
             "markedly.");
    if (span.end_time == 0 &&
        (!has_modes || modes_need_steps(complex, problem)))
      refuse(end, "It is the period, so it has to be above 0.");
    if (const std::string name =
          aperiodic_data(complex, problem, span.end_time);
        !name.empty())
      refuse(goal,
             name + " does not repeat after " + end.mention() + ", which is " +
               format_number(span.end_time, 10) +
               ". Make that a period of all data, or follow the evolution.");

    const double vectors = has_modes ? arnoldi_basis + 16 + 9 * solve.n_modes :
                                       least_periodic_basis + 12;
    Demand       needed  = demand();
    needed.bytes +=
      vectors * sizeof(double) * double(1 + problem.tracers.size()) *
      double(complex.space(form_degree(problem.form, complex.dim)).n_unknowns);
    check_fits(needed, output.memory_limit, communicator);

    // The error of the reactions is not smooth in the state.
    scheme.reaction_tolerance =
      std::clamp(solve.tolerance / 10, 1e-13, scheme.reaction_tolerance);
    if (has_modes)
      problem.closed = problem.form == Form::flux;
  }

  void
  Driver::change_constant(const double value)
  {
    transport.reset();
    const Parameters given =
      std::exchange(parameters,
                    with_constant(parameters, solve.onset_of, value));
    collectively(communicator, [&] {
      plugins = std::make_unique<PluginSet>(parameters, data);
    });
    read_equation({});
    pending_states = plugins->initial_states(mesh->complex());
    pending_history.reset();
    assemble_system();
    parameters = given;
  }
} // namespace Mimetic
