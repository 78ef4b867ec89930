#pragma once

#include <filesystem>
#include <string>

namespace Mimetic
{
  /// The directory of a run's results, on the one rank that manages it.
  class OutputDirectory
  {
  public:
    /// Creates the directory, and keeps other runs out while this one lives.
    explicit OutputDirectory(std::filesystem::path path);

    OutputDirectory(const OutputDirectory &) = delete;
    OutputDirectory &
    operator=(const OutputDirectory &) = delete;

    ~OutputDirectory();

    /// Moves the results into a new folder earlier-N, and returns its path.
    std::filesystem::path
    move_results_aside() const;

    /// Deletes the results. Files of other names stay.
    void
    remove_results() const;

    /// Whether @p path holds files with the names that runs give their results.
    static bool
    has_results(const std::filesystem::path &path);

    /// Throws an InputError unless @p path could be used. Changes nothing.
    static void
    check_usable(const std::filesystem::path &path);

  private:
    std::filesystem::path path;
    int                   descriptor = -1;
  };
} // namespace Mimetic
