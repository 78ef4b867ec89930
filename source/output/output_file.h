#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace Mimetic
{
  /// A buffered file on which every failure is a RunError that names it.
  class OutputFile
  {
  public:
    /// Opens @p path, and cuts it to its first @p keep bytes.
    explicit OutputFile(std::filesystem::path path, std::uintmax_t keep = 0);

    OutputFile(const OutputFile &) = delete;
    OutputFile &
    operator=(const OutputFile &) = delete;

    /// Drops what is buffered, since it could not report a failure.
    ~OutputFile();

    void
    write(std::string_view bytes);

    /// Hands the buffer to the system, so that it outlives this process.
    void
    flush();

    /// Waits until all is on the disk, so that it outlives this machine.
    void
    sync();

    /// Network file systems report some failures only here.
    void
    close();

  private:
    std::filesystem::path path;
    int                   descriptor;
    std::string           buffer;
  };

  /// Gives @p path this content. A reader sees the old or the new, no mixture.
  void
  replace_file(const std::filesystem::path &path, std::string_view content);

  /**
   * Puts @p text before the last bytes of a file, which are its @p ending, in
   * one write. After a failure the file is as it was.
   */
  void
  insert_before_ending(const std::filesystem::path &path,
                       std::string_view             text,
                       std::string_view             ending);

  /// Waits until a file, or the names in a directory, are on the disk.
  void
  sync_path(const std::filesystem::path &path);

  /// Throws a RunError about @p path if @p code holds a failure.
  void
  check_written(const std::filesystem::path &path, const std::error_code &code);
} // namespace Mimetic
