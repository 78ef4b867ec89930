#include "summary.h"

#include <mimetic/base/version.h>

#include <json/json.h>

#include <cmath>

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
    Json::Value root;
    root["version"]           = version();
    root["status"]            = status;
    root["reason"]            = reason;
    root["method"]            = method;
    root["ranks"]             = ranks;
    root["repartitions"]      = repartitions;
    root["cells"]             = Json::UInt64(cells);
    root["unknowns"]          = Json::UInt64(unknowns);
    root["first_step"]        = Json::UInt64(first_step);
    root["steps"]             = Json::UInt64(steps);
    root["iterations"]        = Json::UInt64(iterations);
    root["peak_memory_bytes"] = Json::UInt64(peak_memory_bytes);
    for (const auto &[name, value] :
         {std::pair("mean_unknowns", mean_unknowns),
          {"step_size", step_size},
          {"time", time},
          {"setup_seconds", setup_seconds},
          {"stepping_seconds", stepping_seconds},
          {"reading_seconds", reading_seconds},
          {"diagnostics_seconds", diagnostics_seconds},
          {"field_seconds", field_seconds},
          {"checkpoint_seconds", checkpoint_seconds}})
      root[name] = std::isfinite(value) ? Json::Value(value) : Json::Value();
    if (residual)
      {
        root["residual"] =
          std::isfinite(*residual) ? Json::Value(*residual) : Json::Value();
        root["solving_seconds"] = solving_seconds;
      }
    if (onset)
      root["onset"] = *onset;
    root["warnings"] = Json::arrayValue;
    for (const std::string &warning : warnings)
      root["warnings"].append(warning);

    Json::StreamWriterBuilder style;
    style["indentation"]             = "  ";
    style["enableYAMLCompatibility"] = true;
    return Json::writeString(style, root) + '\n';
  }

  std::string
  Summary::report() const
  {
    std::string text = "t = " + format_number(time, 10) + " after " +
                       std::to_string(steps) +
                       (steps == 1 ? " step" : " steps");
    if (residual)
      text = (status == "finished" ? "Residual " + format_number(*residual, 2) :
                                     "No answer yet") +
             " after " + std::to_string(iterations) +
             (iterations == 1 ? " iteration" : " iterations");
    const auto add_value = [&](const char                  *name,
                               const std::optional<double> &value) {
      if (value)
        text += name + format_number(*value, 7);
    };
    add_value(", mass ", diagnostics.mass);
    add_value(", L2 norm ", diagnostics.l2_norm);
    add_value(", L2 error ", diagnostics.l2_error);
    text += '\n';

    const double total = setup_seconds + solving_seconds + stepping_seconds +
                         diagnostics_seconds + field_seconds +
                         checkpoint_seconds;
    const auto add_time = [&](const char *name, const double seconds) {
      if (seconds > 0)
        text += name + right_aligned(format_duration(seconds), 12) +
                right_aligned(format_decimals(100 * seconds / total, 0), 5) +
                " %\n";
    };
    add_time("  Set-up     ", setup_seconds);
    add_time("  Solve      ", solving_seconds);
    add_time("  Steps      ", stepping_seconds);
    add_time("  Diagnostics", diagnostics_seconds);
    add_time("  Fields     ", field_seconds);
    add_time("  Checkpoints", checkpoint_seconds);
    return text + "  Peak memory" +
           right_aligned(format_bytes(peak_memory_bytes), 12);
  }
} // namespace Mimetic
