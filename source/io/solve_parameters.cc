#include "solve_parameters.h"

#include <cmath>

#include "advection/products/equation.h"
#include "advection/releases/release_plan.h"
#include "advection/timeline.h"

namespace Mimetic
{
  namespace
  {
    /// The end of a complaint about a key that does not go with the goal.
    std::string
    or_evolve(const Parameters &parameters)
    {
      return ", or remove " + parameters["Time/Solve for"].mention() + ".";
    }
  } // namespace

  void
  SolveParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Time");
    prm.declare_entry(
      "Solve for",
      "evolution",
      ValueType::choice(
        {"evolution", "steady state", "periodic state", "modes"}),
      "`evolution` follows the initial state in time. The others find at once "
      "what a long run would come to: the state that stays, the one that "
      "returns after `End time`, or the fields that grow fastest.");
    prm.leave_subsection();

    prm.enter_subsection("Solver");
    prm.declare_entry("Final residual",
                      "1e-9",
                      ValueType::number(1e-15, 0.1),
                      "The relative residual at which a steady state, a "
                      "periodic state or a mode counts as found.");
    prm.declare_entry("Modes",
                      "1",
                      ValueType::integer(1, 100),
                      "For `modes`: how many to find.");
    prm.leave_subsection();
  }

  SolveParameters
  read_solve(const Parameters &parameters)
  {
    SolveParameters solve;
    solve.goal      = parameters["Time/Solve for"].choice<Goal>();
    solve.tolerance = parameters["Solver/Final residual"].number();
    solve.n_modes   = parameters["Solver/Modes"].integer();
    if (solve.goal != Goal::modes && !parameters.is_default("Solver/Modes"))
      parameters["Solver/Modes"].reject(
        "It counts only with Time/Solve for = modes. Set that, or remove this "
        "key.");
    if (solve.goal == Goal::evolution)
      return solve;

    if (const Value levels = parameters["Mesh/Adaptive refinements"];
        levels.integer() > 0)
      levels.reject("A solve needs one mesh throughout. Set this to 0" +
                    or_evolve(parameters));
    if (const Value reversal = parameters["Time/Reverse at"]; !reversal.empty())
      reversal.reject(
        "A flow that turns round once is neither steady nor periodic. Clear "
        "this key" +
        or_evolve(parameters));
    if (const Value direction = parameters["Time/Direction"];
        direction.is("adjoint"))
      direction.reject("The adjoint is that of a run in time. Remove this key" +
                       or_evolve(parameters));
    return solve;
  }

  void
  check_solvable(const Parameters &parameters, const Problem &problem)
  {
    const Value goal = parameters["Time/Solve for"];
    if (goal.choice<Goal>() == Goal::evolution)
      return;
    if (has_feedback(problem))
      goal.reject("It cannot be solved for beside a plugin's term, or a "
                  "velocity that the state drives. Remove the plugin, or "
                  "follow the evolution.");
    if (problem.releases)
      for (const Release &release : problem.releases->releases)
        if (release.from > 0 || std::isfinite(release.to))
          throw InputError(
            release.origin +
            " begins or ends at some time, and a long run forgets that. Give "
            "it a Rate, and no Amount, From or To" +
            or_evolve(parameters));
    if (goal.choice<Goal>() == Goal::steady_state && changes_in_time(problem))
      goal.reject("The flow or other data change in time, so no state stays. "
                  "Remove t from the formulas and pick one Record of each "
                  "file, or solve for the periodic state.");
  }
} // namespace Mimetic
