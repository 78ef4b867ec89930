#include "output_file.h"

#include <mimetic/base/exceptions.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

namespace Mimetic
{
  namespace
  {
    void
    check_system_call(const std::filesystem::path &path, const bool succeeded)
    {
      if (!succeeded)
        check_written(path, {errno, std::generic_category()});
    }

    /// Some file systems cannot synchronize, and say so with EINVAL.
    bool
    synchronize(const int descriptor)
    {
      return ::fsync(descriptor) == 0 || errno == EINVAL;
    }
  } // namespace

  void
  check_written(const std::filesystem::path &path, const std::error_code &code)
  {
    if (code)
      throw RunError("Cannot write \"" + path.string() +
                     "\": " + code.message() +
                     ". Check the space, the quota and the permissions of "
                     "Output/Directory.");
  }

  OutputFile::OutputFile(std::filesystem::path file, const std::uintmax_t keep)
    : path(std::move(file))
    , descriptor(::open(path.c_str(),
                        O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC |
                          (keep == 0 ? O_TRUNC : 0),
                        0666))
  {
    check_system_call(path, descriptor >= 0);
    if (keep > 0 && ::ftruncate(descriptor, static_cast<off_t>(keep)) != 0)
      {
        const std::error_code code(errno, std::generic_category());
        ::close(descriptor);
        check_written(path, code);
      }
  }

  OutputFile::~OutputFile()
  {
    if (descriptor >= 0)
      ::close(descriptor);
  }

  void
  OutputFile::write(const std::string_view bytes)
  {
    buffer += bytes;
    if (buffer.size() >= std::size_t(1) << 20)
      flush();
  }

  void
  OutputFile::flush()
  {
    for (std::size_t done = 0; done < buffer.size();)
      {
        const ssize_t count =
          ::write(descriptor, buffer.data() + done, buffer.size() - done);
        check_system_call(path, count >= 0 || errno == EINTR);
        done += count > 0 ? count : 0;
      }
    buffer.clear();
  }

  void
  OutputFile::sync()
  {
    flush();
    check_system_call(path, synchronize(descriptor));
  }

  void
  OutputFile::close()
  {
    flush();
    check_system_call(path, ::close(std::exchange(descriptor, -1)) == 0);
  }

  void
  replace_file(const std::filesystem::path &path,
               const std::string_view       content)
  {
    const std::filesystem::path draft = path.string() + ".new";
    std::error_code             code;
    try
      {
        OutputFile file(draft);
        file.write(content);
        file.close();
      }
    catch (const RunError &)
      {
        std::filesystem::remove(draft, code);
        throw;
      }
    std::filesystem::rename(draft, path, code);
    check_written(path, code);
  }

  void
  insert_before_ending(const std::filesystem::path &path,
                       const std::string_view       text,
                       const std::string_view       ending)
  {
    const int descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
    check_system_call(path, descriptor >= 0);
    const off_t size      = ::lseek(descriptor, 0, SEEK_END);
    const auto  write_end = [&](std::string_view bytes) {
      for (off_t at = size - static_cast<off_t>(ending.size()); !bytes.empty();)
        if (const ssize_t count =
              ::pwrite(descriptor, bytes.data(), bytes.size(), at);
            count >= 0)
          {
            at += count;
            bytes.remove_prefix(count);
          }
        else if (errno != EINTR)
          return false;
      return true;
    };
    std::error_code code;
    if (!write_end(std::string(text).append(ending)))
      {
        code.assign(errno, std::generic_category());
        if (::ftruncate(descriptor, size) == 0)
          write_end(ending);
      }
    if (::close(descriptor) != 0 && !code)
      code.assign(errno, std::generic_category());
    check_written(path, code);
  }

  void
  sync_path(const std::filesystem::path &path)
  {
    const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    // What the user has deleted meanwhile needs no saving.
    if (descriptor < 0 && errno == ENOENT)
      return;
    check_system_call(path, descriptor >= 0);
    const std::error_code code(synchronize(descriptor) ? 0 : errno,
                               std::generic_category());
    ::close(descriptor);
    check_written(path, code);
  }
} // namespace Mimetic
