#include "child_process.h"

#include <mimetic/base/exceptions.h>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <fstream>

namespace Mimetic
{
  namespace
  {
    struct ReplyHeader
    {
      std::uint64_t size;
      std::uint64_t is_error;
    };

    /// Repeats read() or write() until all @p size bytes have passed.
    template <typename Call, typename Byte>
    bool
    pass_bytes(const Call call, const int pipe, Byte *data, std::size_t size)
    {
      while (size > 0)
        {
          const ssize_t passed = call(pipe, data, size);
          if (passed < 0 && errno == EINTR)
            continue;
          if (passed <= 0)
            return false;
          data += passed;
          size -= passed;
        }
      return true;
    }

    template <typename Resource>
    void
    lower_limit(const Resource resource, const rlim_t value)
    {
      rlimit limit{};
      getrlimit(resource, &limit);
      limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, value);
      setrlimit(resource, &limit);
    }

    /// Makes a crash of this process quiet, and caps its time and memory.
    void
    confine(const Allowance &allowance)
    {
      for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT})
        std::signal(number, SIG_DFL);
      const int nowhere = open("/dev/null", O_WRONLY);
      dup2(nowhere, STDOUT_FILENO);
      dup2(nowhere, STDERR_FILENO);

      lower_limit(RLIMIT_CORE, 0);
      lower_limit(RLIMIT_CPU, allowance.cpu_seconds);
      std::size_t pages = 0;
      if (std::ifstream("/proc/self/statm") >> pages)
        lower_limit(RLIMIT_AS, pages * sysconf(_SC_PAGESIZE) + allowance.bytes);
    }

    [[noreturn]] void
    serve_parent(const int                           pipe,
                 const Allowance                    &allowance,
                 const std::function<std::string()> &work)
    {
      std::string reply;
      bool        is_error = false;
      try
        {
          confine(allowance);
          reply = work();
        }
      catch (const Error &error)
        {
          reply    = error.what();
          is_error = true;
        }
      catch (...)
        {
          _exit(1);
        }
      const ReplyHeader header{reply.size(), is_error};
      if (pass_bytes(write,
                     pipe,
                     reinterpret_cast<const char *>(&header),
                     sizeof header))
        pass_bytes(write, pipe, reply.c_str(), reply.size());
      // Not exit(), which would run the handlers of the parent's libraries.
      _exit(0);
    }
  } // namespace

  std::optional<std::string>
  in_child_process(const Allowance                    &allowance,
                   const std::function<std::string()> &work)
  {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0)
      return work();
    const pid_t child = fork();
    if (child == 0)
      {
        close(ends[0]);
        serve_parent(ends[1], allowance, work);
      }
    close(ends[1]);
    if (child < 0)
      {
        // A system that refuses to fork can still read sound files.
        close(ends[0]);
        return work();
      }

    ReplyHeader header{};
    std::string reply;
    bool        is_whole = pass_bytes(read,
                               ends[0],
                               reinterpret_cast<char *>(&header),
                               sizeof header);
    is_whole             = is_whole && header.size <= allowance.bytes;
    if (is_whole)
      {
        reply.resize(header.size);
        is_whole = pass_bytes(read, ends[0], reply.data(), reply.size());
      }
    close(ends[0]);
    while (waitpid(child, nullptr, 0) < 0 && errno == EINTR)
      ;

    if (!is_whole)
      return {};
    if (header.is_error != 0)
      throw InputError(reply);
    return reply;
  }
} // namespace Mimetic
