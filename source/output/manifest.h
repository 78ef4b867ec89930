#pragma once

#include <mimetic/advection/transport.h>
#include <mimetic/base/exceptions.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace Mimetic
{
  /// All that a run needs in order to go on, besides the form itself.
  struct RunRecord
  {
    std::uint64_t step       = 0; ///< The number of steps taken.
    std::uint64_t iterations = 0; ///< Those of the last step.
    /// With the next three, the TimeGrid.
    double             step_size   = 0;
    double             end_time    = 0;
    double             origin      = 0;
    std::uint64_t      origin_step = 0;
    Transport::History history;
    /// The step of the last row of diagnostics.csv that belongs to the run.
    std::uint64_t       last_row = 0;
    std::vector<double> snapshot_times;
    std::uint64_t       mesh_fingerprint = 0;
    /// ProblemParameters::data_times, if there are any.
    std::optional<std::vector<double>> data_times;
    /// The number of Transport::deposits() that follow the states, if any do.
    std::optional<std::uint64_t> n_deposits;
    /// What a solve has noted, and the number of its forms after those.
    std::optional<std::vector<double>> solve_notes;
    std::optional<std::uint64_t>       n_solve_forms;
    /// The text of parameters.prm.
    std::string parameters;
  };

  /// The text file of a checkpoint, which describes its binary pieces.
  struct Manifest
  {
    RunRecord     run;
    std::uint64_t values_in_cell = 0;
    /// The number of cells that each rank wrote.
    std::vector<std::uint64_t> piece_sizes;
    /// The sum of all cells' checksums, which ties the pieces to the manifest.
    std::uint64_t checksum_sum = 0;
  };

  /// The CRC-32 of zlib and PNG.
  std::uint32_t
  checksum(std::string_view bytes);

  /// The text of the file, from the format version to its own checksum.
  std::string
  manifest_text(Manifest manifest);

  /// Reads that text, or throws an InputError that says what is wrong with it.
  Manifest
  parse_manifest(std::string_view text);
} // namespace Mimetic
