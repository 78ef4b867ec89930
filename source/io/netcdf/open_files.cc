#include "open_files.h"

#include <mimetic/base/exceptions.h>

#include <fcntl.h>
#include <netcdf.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "base/text.h"
#include "classic_format.h"

namespace Mimetic
{
  namespace
  {
    void
    check_before_opening(const std::filesystem::path &path)
    {
      std::error_code ignored;
      if (!std::filesystem::exists(path, ignored))
        throw InputError(
          "There is no such file. Data files have to be local, and their names "
          "are relative to the parameter file.");
      if (!std::filesystem::is_regular_file(path, ignored))
        throw InputError("This is no regular file. Name a NetCDF file.");
      std::ifstream stream(path, std::ios::binary);
      if (!stream)
        throw InputError("The file cannot be read. Check its permissions.");

      const std::string fetch_again = " Copy or download the file again.";
      const double      size        = std::filesystem::file_size(path);
      const auto        needed      = classic_netcdf_size(stream);
      if (needed && std::isinf(*needed))
        throw InputError("The header is damaged or cut short." + fetch_again);
      if (needed && *needed > size)
        throw InputError("The file is cut short: it has " +
                         format_number(size) +
                         " bytes, and its header describes " +
                         format_number(*needed) + "." + fetch_again);
    }
  } // namespace

  void
  check_netcdf(const int status)
  {
    if (status != NC_NOERR)
      throw InputError(
        "The file is damaged or is no NetCDF file (" +
        std::string(nc_strerror(status)) + "). " +
        (status == NC_EHDFERR ?
           "If a model is writing it, wait until that has flushed a record. "
           "Otherwise copy or download the file again." :
           "Unpack a compressed file, and convert GRIB to NetCDF."));
  }

  OpenFiles::~OpenFiles()
  {
    while (!entries.empty())
      close_oldest();
  }

  void
  OpenFiles::close_oldest()
  {
    nc_close(entries.back().id);
    close(entries.back().descriptor);
    entries.pop_back();
  }

  int
  OpenFiles::id_of(const std::filesystem::path &path)
  {
    const auto found =
      std::find_if(entries.begin(), entries.end(), [&](const Entry &entry) {
        return entry.path == path;
      });
    if (found != entries.end())
      {
        entries.splice(entries.begin(), entries, found);
        return found->id;
      }

    check_before_opening(path);
    if (!entries.empty() && entries.size() >= capacity)
      close_oldest();
    // A model's lock would keep us from its output, and ours would stop the
    // model. libnetcdf has no other way to tell HDF5.
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    // libnetcdf would take some names for addresses on the network.
    Entry             entry{path, open(path.c_str(), O_RDONLY | O_CLOEXEC), 0};
    const std::string name   = "/dev/fd/" + std::to_string(entry.descriptor);
    const int         status = nc_open(name.c_str(), NC_NOWRITE, &entry.id);
    if (status != NC_NOERR)
      close(entry.descriptor);
    check_netcdf(status);
    return entries.emplace_front(entry).id;
  }
} // namespace Mimetic
