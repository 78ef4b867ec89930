#include "solve_parameters.h"

#include <cctype>
#include <cmath>

#include "advection/products/equation.h"
#include "advection/releases/release_plan.h"
#include "advection/timeline.h"
#include "base/text.h"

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

    /// Whether a @p text has a @p name as a whole word.
    bool
    has_word(std::string text, const std::string &name)
    {
      for (char &c : text)
        if (std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '_')
          c = ' ';
      return (' ' + text + ' ').find(' ' + name + ' ') != std::string::npos;
    }

    void
    read_onset(const Parameters &parameters, SolveParameters &solve)
    {
      const Value name  = parameters["Solver/Onset of"],
                  range = parameters["Solver/Onset range"];
      if (name.empty() != range.empty())
        (name.empty() ? range : name)
          .reject(
            "A search needs both Solver/Onset of and Solver/Onset range.");
      if (name.empty())
        return;
      solve.onset_of = trim(name.text);
      if (parameters["Problem/Constants"].definitions().count(solve.onset_of) ==
          0)
        name.reject(in_quotes(name.text) +
                    " is not among Problem/Constants. Define it there.");
      const std::vector<double> ends = range.numbers(2);
      if (ends[0] == ends[1])
        range.reject("Give two different values.");
      solve.onset_range = {std::min(ends[0], ends[1]),
                           std::max(ends[0], ends[1])};

      const auto constants_at = [&](const double value) {
        return with_constant(parameters,
                             solve.onset_of,
                             value)["Problem/Constants"]
          .definitions();
      };
      const auto others = constants_at(ends[1]);
      for (const auto &[constant, value] : constants_at(ends[0]))
        for (const auto &entry : parameters.canonical_values())
          if (const Value user = parameters[entry.first];
              value != others.at(constant) &&
              (user.key.rfind("Mesh/", 0) == 0 ||
               user.key.rfind("Discretization/", 0) == 0 ||
               user.key.rfind("Time/", 0) == 0 ||
               user.key.find(" data/") != std::string::npos) &&
              (user.type.kind == ValueType::Kind::number ||
               user.type.kind == ValueType::Kind::integer ||
               user.type.kind == ValueType::Kind::expression) &&
              has_word(user.text, constant))
            user.reject("It depends on " + solve.onset_of +
                        ", but the search for the onset keeps the mesh, the "
                        "times and the files. Give it a value of its own.");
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
    prm.declare_entry("Onset of",
                      "",
                      ValueType::text(),
                      "For `modes`: the name of one of `Problem/Constants`. It "
                      "is varied until the largest rate is zero.");
    prm.declare_entry("Onset range",
                      "",
                      ValueType::number().list(),
                      "Two values of that constant: one with growth, and one "
                      "with decay.");
    prm.leave_subsection();
  }

  SolveParameters
  read_solve(const Parameters &parameters)
  {
    SolveParameters solve;
    solve.goal      = parameters["Time/Solve for"].choice<Goal>();
    solve.tolerance = parameters["Solver/Final residual"].number();
    solve.n_modes   = parameters["Solver/Modes"].integer();
    for (const char *key :
         {"Solver/Modes", "Solver/Onset of", "Solver/Onset range"})
      if (solve.goal != Goal::modes && !parameters.is_default(key))
        parameters[key].reject("It counts only with Time/Solve for = modes. "
                               "Set that, or remove this key.");
    if (solve.goal == Goal::evolution)
      return solve;

    read_onset(parameters, solve);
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

  Parameters
  with_constant(Parameters         parameters,
                const std::string &name,
                const double       value)
  {
    const Value              given       = parameters["Problem/Constants"];
    std::vector<std::string> definitions = given.names();
    for (std::string &definition : definitions)
      if (trim(definition.substr(0, definition.find('='))) == name)
        definition = name + " = " + format_number(value);
    parameters.set({given.key, {join(definitions, ", ")}, given.location});
    return parameters;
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
