#pragma once

#include <functional>

#include "netcdf_file.h"

namespace Mimetic
{
  /// What another program in this process holds in place of a NetCDF file.
  struct MemoryFile
  {
    /// Adds a variable whose values have a @p type such as "f4" or "i2". Any
    /// but those of numbers stands for text.
    NetcdfVariable &
    add_variable(std::string name, const std::string &type);

    /// As in the header of a file, without NetcdfVariable::values.
    std::vector<NetcdfVariable> variables;
    NetcdfVariable              global;
    /// Writes a block of a variable as it is stored, with the last dimension
    /// running fastest, or throws an InputError.
    std::function<void(const std::string &name, const NetcdfBlock &, double *)>
      read;
  };

  /// By the file names that stand for them.
  using MemoryFiles = std::map<std::string, std::shared_ptr<const MemoryFile>>;

  /// While it lives, this thread finds some MemoryFiles in every folder. Those
  /// that it has opened by then stay readable.
  class MountedFiles
  {
  public:
    /// The @p files have to outlive this object.
    explicit MountedFiles(const MemoryFiles &files);

    MountedFiles(const MountedFiles &) = delete;

    ~MountedFiles();

    /// Null for a file on the disk.
    static std::shared_ptr<const MemoryFile>
    find(const std::filesystem::path &path);

  private:
    const MemoryFiles *former;
  };
} // namespace Mimetic
