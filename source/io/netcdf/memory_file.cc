#include "memory_file.h"

#include <netcdf.h>

#include <utility>

namespace Mimetic
{
  namespace
  {
    thread_local const MemoryFiles *mounted_files = nullptr;
  } // namespace

  NetcdfVariable &
  MemoryFile::add_variable(std::string name, const std::string &type)
  {
    static const std::map<std::string, int> codes{{"i1", NC_BYTE},
                                                  {"u1", NC_UBYTE},
                                                  {"i2", NC_SHORT},
                                                  {"u2", NC_USHORT},
                                                  {"i4", NC_INT},
                                                  {"u4", NC_UINT},
                                                  {"i8", NC_INT64},
                                                  {"u8", NC_UINT64},
                                                  {"f4", NC_FLOAT},
                                                  {"f8", NC_DOUBLE}};
    NetcdfVariable                         &variable = variables.emplace_back();
    variable.name                                    = std::move(name);
    variable.type = codes.count(type) > 0 ? codes.at(type) : NC_CHAR;
    return variable;
  }

  MountedFiles::MountedFiles(const MemoryFiles &files)
    : former(std::exchange(mounted_files, &files))
  {}

  MountedFiles::~MountedFiles() { mounted_files = former; }

  std::shared_ptr<const MemoryFile>
  MountedFiles::find(const std::filesystem::path &path)
  {
    if (mounted_files == nullptr)
      return nullptr;
    const auto found = mounted_files->find(path.filename());
    return found == mounted_files->end() ? nullptr : found->second;
  }
} // namespace Mimetic
