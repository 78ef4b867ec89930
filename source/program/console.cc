#include "console.h"

#include <algorithm>

#include "base/ranks.h"
#include "output/format.h"

namespace Mimetic
{
  Console::Console(std::ostream &out,
                   std::ostream &errors,
                   MPI_Comm      communicator,
                   const bool    is_terminal)
    : out(out)
    , errors(errors)
    , is_first_rank(this_rank(communicator) == 0)
    , is_terminal(is_terminal)
  {}

  void
  Console::say(const std::string &line)
  {
    erase_progress();
    if (is_first_rank && !is_muted)
      out << line << std::endl;
  }

  void
  Console::warn(const std::string &warning)
  {
    if (std::count(given_warnings.begin(), given_warnings.end(), warning) > 0)
      return;
    given_warnings.push_back(warning);
    erase_progress();
    if (is_first_rank)
      errors << "Warning: " + warning + '\n' << std::flush;
  }

  void
  Console::fail(const std::string &message)
  {
    erase_progress();
    errors << "Error: " + message + '\n' << std::flush;
  }

  void
  Console::start_progress(const std::uint64_t step)
  {
    progress_watch = Stopwatch();
    first_step     = step;
    next_report    = is_terminal || draw_progress ? 0 : 1;
  }

  void
  Console::show_progress(const std::uint64_t step,
                         const std::uint64_t last_step,
                         const double        time)
  {
    if (!is_first_rank || is_muted)
      return;
    const double elapsed = progress_watch.seconds();
    if (elapsed < next_report)
      return;
    if (draw_progress)
      {
        next_report = elapsed + 0.1;
        return draw_progress(time);
      }
    // A log file gets its lines at growing intervals, and then one a minute.
    next_report =
      elapsed + (is_terminal ? 0.2 : std::clamp(elapsed / 2, 2., 60.));

    const double left =
      elapsed * double(last_step - step) / double(step - first_step);
    const std::string line = "Step " + std::to_string(step) + " of " +
                             std::to_string(last_step) +
                             ", t = " + format_number(time, 6) + ", " +
                             format_duration(left) + " left";
    out << (is_terminal ? "\r" + line + "\033[K" : line + '\n') << std::flush;
    shows_progress = is_terminal;
  }

  Console
  Console::muted() const
  {
    Console result  = *this;
    result.is_muted = true;
    return result;
  }

  void
  Console::erase_progress()
  {
    if (shows_progress)
      out << "\r\033[K" << std::flush;
    shows_progress = false;
  }
} // namespace Mimetic
