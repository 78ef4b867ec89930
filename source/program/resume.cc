#include "resume.h"

#include <algorithm>
#include <array>

#include "output/format.h"

namespace Mimetic
{
  namespace
  {
    /// Whether a key says what is solved, and not how or for how long.
    bool
    defines_solution(const std::string &key)
    {
      const std::string section = key.substr(0, key.find('/'));
      // The mesh has its fingerprint.
      if (key == "Problem/Guarded reading" || key == "Mesh/Allow slits" ||
          key == "Mesh/Use file periodicity" ||
          key.substr(key.rfind('/') + 1) == "Longest gap")
        return false;
      // Output/Diagnostics counts, since all rows need the same columns.
      return key == "Output/Diagnostics" || key == "Time/Direction" ||
             key == "Time/Solve for" ||
             (section != "Time" && section != "Solver" && section != "Output" &&
              key.substr(key.rfind('/') + 1) != "Exact solution");
    }

    /// Whether two values may name the same files. A mesh has its fingerprint.
    bool
    may_have_moved(const Value &ours, const Value &theirs)
    {
      const auto names = [](const Value &value) {
        std::vector<std::filesystem::path> paths =
          value.type.is_list ? value.paths() : std::vector{value.path()};
        for (std::filesystem::path &path : paths)
          path = path.filename();
        return paths;
      };
      return ours.key == "Mesh/File name" || names(ours) == names(theirs);
    }

    /// The keys whose default has not always been today's.
    constexpr std::array changed_defaults{"Mesh/Type",
                                          "Mesh/Dimension",
                                          "Mesh/Radius",
                                          "Discretization/Polynomial degree",
                                          "Discretization/Interior product",
                                          "Discretization/Limiter",
                                          "Problem/Velocity variables",
                                          "Velocity data/Scale",
                                          "Velocity data/Fill values",
                                          "Initial data/Scale",
                                          "Initial data/Start",
                                          "Time/Integrator",
                                          "Time/Stages",
                                          "Time/Order",
                                          "Output/Field values"};

    Parameters
    saved_parameters(const RunRecord &run)
    {
      Parameters saved = all_parameters();
      try
        {
          saved.read(parse_parameter_file(run.parameters, "manifest"));
          saved.check();
        }
      catch (const InputError &error)
        {
          throw InputError(
            "The checkpoint has keys or choices that this run does not know. "
            "If plugins brought them, name their libraries in \"Additional "
            "shared libraries\" again. " +
            std::string(error.what()));
        }
      return saved;
    }
  } // namespace

  std::vector<std::string>
  keep_saved_choices(Parameters &parameters, const RunRecord &run)
  {
    const Parameters         saved = saved_parameters(run);
    std::vector<std::string> kept;
    for (const std::string key : changed_defaults)
      if (const Value ours = parameters[key], theirs = saved[key];
          (ours.location.empty() || ours.is("auto")) &&
          ours.canonical() != theirs.canonical())
        {
          parameters.set({key, {theirs.text}, "the checkpoint"});
          kept.push_back(key + " = " + theirs.text);
        }
    return kept;
  }

  std::vector<std::string>
  check_changes(const Parameters &parameters, const RunRecord &run)
  {
    const Parameters saved = saved_parameters(run);
    const double     time  = saved_steps(run).time(run.step);
    // The instants are products, so the user's number may be an ulp away.
    const auto is_past = [&](const Value &value) {
      return value.optional_number().value_or(time) < time * (1 - 2e-15);
    };

    std::vector<std::string> notices;
    for (const Parameters::Difference &difference :
         parameters.differences(saved))
      {
        const auto &[key, ours, theirs, is_path] = difference;
        const std::string change = key + " is " + in_quotes(ours) +
                                   ", and was " + in_quotes(theirs) +
                                   " in the checkpoint";
        const bool has_moved =
          is_path && may_have_moved(parameters[key], saved[key]);
        // An adjoint has taken the last of the forward steps already.
        const bool changes_steps =
          (key.rfind("Time/", 0) == 0 && key != "Time/Wall time limit") ||
          key == "Output/Field interval" || key == "Solver/Type";
        if ((defines_solution(key) && !has_moved) ||
            (changes_steps && saved["Time/Direction"].is("adjoint")) ||
            (key == "Time/Reverse at" &&
             (is_past(parameters[key]) || is_past(saved[key]))))
          throw InputError(
            change + ". A run cannot be resumed across this change. "
                     "Restore the value, or start again without --resume.");
        if (key != "Output/Directory")
          notices.push_back(change + '.');
      }

    if (const Value end = parameters["Time/End time"]; is_past(end))
      end.reject("The checkpoint is already at t = " + format_number(time) +
                 ". Choose a later time, or start again without --resume.");
    return notices;
  }

  TimeGrid
  saved_steps(const RunRecord &run)
  {
    return {run.step_size, run.end_time, run.origin, run.origin_step};
  }

  bool
  keeps_steps(const Parameters &parameters, const RunRecord &run)
  {
    const auto changes = parameters.differences(saved_parameters(run));
    return std::none_of(changes.begin(),
                        changes.end(),
                        [](const Parameters::Difference &change) {
                          return change.key.rfind("Time/", 0) == 0 &&
                                 change.key != "Time/Wall time limit";
                        });
  }

  bool
  keeps_solve(const Parameters &parameters, const RunRecord &run)
  {
    const auto changes = parameters.differences(saved_parameters(run));
    return std::all_of(changes.begin(),
                       changes.end(),
                       [](const Parameters::Difference &change) {
                         return change.is_path ||
                                change.key.rfind("Output/", 0) == 0 ||
                                change.key == "Time/Wall time limit" ||
                                change.key == "Solver/Maximum iterations" ||
                                change.key == "Solver/Modes" ||
                                change.key == "Solver/Onset range";
                       });
  }
} // namespace Mimetic
