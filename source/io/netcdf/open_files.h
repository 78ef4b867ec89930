#pragma once

#include <filesystem>
#include <list>

namespace Mimetic
{
  /// Throws an InputError unless a call of libnetcdf had a good @p status.
  void
  check_netcdf(int status);

  /**
   * The few NetCDF files that were read last. They stay open, since libnetcdf
   * then keeps the chunks that it has unpacked.
   */
  class OpenFiles
  {
  public:
    /// It holds at most @p capacity files, and at least one.
    explicit OpenFiles(const std::size_t capacity)
      : capacity(capacity)
    {}

    OpenFiles(const OpenFiles &) = delete;

    ~OpenFiles();

    /// libnetcdf's id of a local file, until the next call, or an InputError.
    int
    id_of(const std::filesystem::path &path);

  private:
    struct Entry
    {
      std::filesystem::path path;
      int                   descriptor, id;
    };

    void
    close_oldest();

    std::size_t capacity;
    /// The latest first.
    std::list<Entry> entries;
  };
} // namespace Mimetic
