#include "output_directory.h"

#include <mimetic/base/exceptions.h>

#include <fcntl.h>
#include <fnmatch.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>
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
                                    "fields.nc",
                                    "summary.json",
                                    "parameters.prm",
                                    "solution.pvd",
                                    "solution-[0-9]*[0-9].vtu",
                                    "solution-[0-9]*[0-9].pvtu",
                                    "checkpoint",
                                    "checkpoint.previous",
                                    "checkpoint.new",
                                    "checkpoint.damaged",
                                    "convergence.csv",
                                    "convergence-level-[0-9]*"})
          if (::fnmatch(pattern, entry.path().filename().c_str(), 0) == 0)
            results.push_back(entry.path());
      return results;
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

    // The ranks of a killed job can outlive their launcher by a moment. A file
    // system without locks gives another error, and the run goes on unguarded.
    descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    for (unsigned int attempt = 0;
         ::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         ++attempt)
      {
        if (attempt == 30)
          {
            ::close(descriptor);
            throw unusable_directory(path, "another run is writing to it");
          }
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
  }

  OutputDirectory::~OutputDirectory()
  {
    if (descriptor >= 0)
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
    for (const fs::path &result : results_in(path))
      {
        fs::rename(result, target / result.filename(), code);
        check_written(result, code);
      }
    return target;
  }

  void
  OutputDirectory::remove_results() const
  {
    for (const fs::path &result : results_in(path))
      {
        std::error_code code;
        fs::remove_all(result, code);
        check_written(result, code);
      }
  }
} // namespace Mimetic
