#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

namespace Mimetic::Testing
{
  /// A good input file, and the run that reads it.
  struct Sample
  {
    /// The run's working directory.
    std::filesystem::path folder;
    /// The file to mutate, relative to that.
    std::filesystem::path    file;
    std::vector<std::string> arguments;
    /// If not empty, the diagnostics that a run has to give if it succeeds.
    std::string diagnostics = {};
  };

  /// The kinds of input, in the order of make_samples().
  constexpr std::array<const char *, 4> sample_kinds = {"parameters",
                                                        "mesh",
                                                        "NetCDF",
                                                        "checkpoint"};

  /// Writes the samples of each kind into @p folder, and checks that they run.
  std::array<std::vector<Sample>, sample_kinds.size()>
  make_samples(const std::filesystem::path &folder);

  /// What a run did.
  struct Verdict
  {
    int         status;
    std::string errors;
  };

  /// Runs @p sample in a copy of its folder, with other @p bytes in its file.
  Verdict
  run_sample(const Sample                &sample,
             const std::string           &bytes,
             const std::filesystem::path &copy);

  std::string
  bytes_in(const std::filesystem::path &file);
} // namespace Mimetic::Testing
