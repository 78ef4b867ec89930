#include "output_directory.h"

#include <mimetic/base/exceptions.h>

#include <fcntl.h>
#include <fnmatch.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>
#include <utility>
#include <vector>

#include "output_file.h"

namespace Mimetic
{
  namespace fs = std::filesystem;

  namespace
  {
    std::vector<fs::path>
    results_in(const fs::path &directory)
    {
      std::vector<fs::path> results;
      std::error_code       code;
      for (const auto &entry : fs::directory_iterator(directory, code))
        for (const char *pattern : {"diagnostics.csv",
                                    "stations.csv",
                                    "regions.csv",
                                    "arrivals.csv",
                                    "modes.csv",
                                    "onset.csv",
                                    "fields.nc",
                                    "summary.json",
                                    "parameters.prm",
                                    "solution.pvd",
                                    "solution-[0-9]*[0-9].vtu",
                                    "solution-[0-9]*[0-9].pvtu",
                                    "checkpoint",
                                    "checkpoint.previous",
                                    "checkpoint.new*",
                                    "checkpoint.damaged",
                                    "convergence.csv",
                                    "convergence-level-[0-9]*"})
          if (::fnmatch(pattern, entry.path().filename().c_str(), 0) == 0)
            results.push_back(entry.path());
      return results;
    }

    /// NFS shares no lock on a directory, only one on a file open for writing.
    constexpr const char *lock_name = ".lock";

    /// Whether @p path still names the file of a @p descriptor.
    bool
    is_named(const int descriptor, const fs::path &path)
    {
      struct stat opened = {}, named = {};
      return ::fstat(descriptor, &opened) == 0 &&
             ::stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
    }

    void
    move_results(const fs::path &from, const fs::path &to)
    {
      for (const fs::path &result : results_in(from))
        {
          std::error_code code;
          fs::rename(result, to / result.filename(), code);
          check_written(result, code);
        }
    }

    void
    remove_tree(const fs::path &path)
    {
      std::error_code code;
      fs::remove_all(path, code);
      check_written(path, code);
    }

    InputError
    unusable_directory(const fs::path &path, const std::string &reason)
    {
      return InputError("Output/Directory: cannot use \"" + path.string() +
                        "\": " + reason + ". Choose another directory.");
    }
  } // namespace

  void
  OutputDirectory::check_usable(const fs::path &path)
  {
    std::error_code code;
    fs::path        existing = fs::absolute(path, code);
    while (!code && !fs::exists(existing, code) && existing.has_relative_path())
      existing = existing.parent_path();
    if (code)
      throw unusable_directory(path, code.message());
    if (!fs::is_directory(existing, code))
      throw unusable_directory(path,
                               "\"" + existing.string() +
                                 "\" is not a directory");
    if (::access(existing.c_str(), W_OK | X_OK) != 0)
      throw unusable_directory(path, std::generic_category().message(errno));
  }

  OutputDirectory::OutputDirectory(fs::path directory)
    : path(std::move(directory))
  {
    check_usable(path);
    std::error_code code;
    fs::create_directories(path, code);
    if (code == std::errc::no_space_on_device)
      check_written(path, code);
    if (code)
      throw unusable_directory(path, code.message());
    lock();
  }

  void
  OutputDirectory::lock()
  {
    // The ranks of a killed job can outlive their launcher by a moment.
    const fs::path file = path / lock_name;
    for (unsigned int attempt = 0; attempt < 30; ++attempt)
      {
        descriptor = ::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (descriptor < 0)
          check_written(file, {errno, std::generic_category()});
        // A run that ends removes the file. On a file system without locks,
        // which gives another error, the run goes on unguarded.
        if (::flock(descriptor, LOCK_EX | LOCK_NB) == 0 ?
              is_named(descriptor, file) :
              errno != EWOULDBLOCK)
          return;
        ::close(descriptor);
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
    throw unusable_directory(path, "another run is writing to it");
  }

  OutputDirectory::~OutputDirectory()
  {
    if (const fs::path file = path / lock_name; is_named(descriptor, file))
      ::unlink(file.c_str());
    ::close(descriptor);
  }

  bool
  OutputDirectory::has_results(const fs::path &path)
  {
    return !results_in(path).empty();
  }

  fs::path
  OutputDirectory::move_results_aside() const
  {
    std::error_code code;
    fs::path        target;
    unsigned int    number = 0;
    do
      target = path / ("earlier-" + std::to_string(++number));
    while (fs::exists(target, code));
    fs::create_directory(target, code);
    check_written(target, code);
    move_results(path, target);
    return target;
  }

  void
  OutputDirectory::begin_replacing()
  {
    waiting = move_results_aside();
  }

  bool
  OutputDirectory::delete_replaced()
  {
    if (waiting.empty())
      return false;
    remove_tree(std::exchange(waiting, {}));
    return true;
  }

  bool
  OutputDirectory::restore_replaced()
  {
    if (waiting.empty())
      return false;
    for (const fs::path &result : results_in(path))
      remove_tree(result);
    move_results(waiting, path);
    return delete_replaced();
  }
} // namespace Mimetic
