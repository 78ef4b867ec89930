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

    /**
     * The same for results that the run is to replace. They wait there until
     * one of the next two members is called, so a refusal costs none.
     */
    void
    begin_replacing();

    /// Deletes them, and returns whether there were any.
    bool
    delete_replaced();

    /// Puts them back in place of the new results, if there were any.
    bool
    restore_replaced();

    /// Where they wait, or an empty path.
    const std::filesystem::path &
    replaced() const
    {
      return waiting;
    }

    /// Whether @p path holds files with the names that runs give their results.
    static bool
    has_results(const std::filesystem::path &path);

    /// Throws an InputError unless @p path could be used. Changes nothing.
    static void
    check_usable(const std::filesystem::path &path);

  private:
    void
    lock();

    std::filesystem::path path, waiting;
    int                   descriptor = -1;
  };
} // namespace Mimetic
