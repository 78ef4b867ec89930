#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "output/diagnostics_table.h"

namespace Mimetic
{
  /// How a run went: the content of summary.json.
  struct Summary
  {
    /// "finished", "stopped" or "failed".
    std::string status = "finished";
    /// Why it stopped or failed.
    std::string reason;
    std::string method;

    std::uint64_t unknowns = 0; ///< At the end.
    /// The mean over the steps, which differs on an adaptive mesh.
    double        mean_unknowns = 0;
    std::uint64_t cells         = 0;
    std::uint64_t first_step    = 0; ///< Above zero if the run was resumed.
    std::uint64_t steps         = 0; ///< Since time zero.
    std::uint64_t iterations    = 0; ///< Since the first step.
    unsigned int  ranks         = 1;
    /// How often a model's columns have got other ranks, since the first step.
    unsigned int repartitions = 0;
    double       time         = 0;
    double       step_size    = 0;

    /// That of a solve which replaces the time loop.
    std::optional<double> residual;
    /// The value of a constant at which the modes begin to grow.
    std::optional<double> onset;

    double setup_seconds       = 0; ///< All that precedes the first output.
    double solving_seconds     = 0; ///< Such a solve.
    double stepping_seconds    = 0; ///< The steps and changes of the mesh.
    double diagnostics_seconds = 0;
    double field_seconds       = 0;
    double checkpoint_seconds  = 0;
    /// The part of the set-up and the steps that went into reading data.
    double reading_seconds   = 0;
    double peak_memory_bytes = 0; ///< The sum over the ranks.

    std::vector<std::string> warnings;
    /// The last row of the diagnostics.
    Diagnostics diagnostics;

    /// The text of summary.json.
    std::string
    json() const;

    /// The lines that end a run's log.
    std::string
    report() const;
  };

  /// The version of the program, such as "1.2.0".
  std::string
  version();
} // namespace Mimetic
