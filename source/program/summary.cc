#include "summary.h"

#include <mimetic/base/version.h>

#include "output/format.h"

namespace Mimetic
{
  std::string
  version()
  {
    return MIMETIC_VERSION;
  }

  std::string
  Summary::json() const
  {
    std::vector<std::string> quoted;
    quoted.reserve(warnings.size());
    for (const std::string &warning : warnings)
      quoted.push_back(json_string(warning));

    std::vector<std::string> members;
    const auto add = [&](const char *name, const std::string &value) {
      members.push_back("  " + json_string(name) + ": " + value);
    };
    add("version", json_string(version()));
    add("status", json_string(status));
    add("reason", json_string(reason));
    add("method", json_string(method));
    add("ranks", std::to_string(ranks));
    add("cells", std::to_string(cells));
    add("unknowns", std::to_string(unknowns));
    add("mean_unknowns", json_number(mean_unknowns));
    add("first_step", std::to_string(first_step));
    add("steps", std::to_string(steps));
    add("step_size", json_number(step_size));
    add("time", json_number(time));
    add("iterations", std::to_string(iterations));
    add("setup_seconds", json_number(setup_seconds));
    add("stepping_seconds", json_number(stepping_seconds));
    add("diagnostics_seconds", json_number(diagnostics_seconds));
    add("field_seconds", json_number(field_seconds));
    add("checkpoint_seconds", json_number(checkpoint_seconds));
    add("peak_memory_bytes", std::to_string(std::uint64_t(peak_memory_bytes)));
    add("warnings", '[' + join(quoted, ", ") + ']');
    return "{\n" + join(members, ",\n") + "\n}\n";
  }

  std::string
  Summary::report() const
  {
    std::string text = "t = " + format_number(time, 10) + " after " +
                       std::to_string(steps) +
                       (steps == 1 ? " step" : " steps");
    const auto add_value = [&](const char                  *name,
                               const std::optional<double> &value) {
      if (value)
        text += name + format_number(*value, 7);
    };
    add_value(", mass ", diagnostics.mass);
    add_value(", L2 norm ", diagnostics.l2_norm);
    add_value(", L2 error ", diagnostics.l2_error);
    text += '\n';

    const double total = setup_seconds + stepping_seconds +
                         diagnostics_seconds + field_seconds +
                         checkpoint_seconds;
    const auto add_time = [&](const char *name, const double seconds) {
      if (seconds > 0)
        text += name + right_aligned(format_duration(seconds), 12) +
                right_aligned(format_decimals(100 * seconds / total, 0), 5) +
                " %\n";
    };
    add_time("  Set-up     ", setup_seconds);
    add_time("  Steps      ", stepping_seconds);
    add_time("  Diagnostics", diagnostics_seconds);
    add_time("  Fields     ", field_seconds);
    add_time("  Checkpoints", checkpoint_seconds);
    return text + "  Peak memory" +
           right_aligned(format_bytes(peak_memory_bytes), 12);
  }
} // namespace Mimetic
