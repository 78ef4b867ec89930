#include "stop_request.h"

#include <algorithm>
#include <array>
#include <atomic>

namespace Mimetic
{
  namespace
  {
    std::atomic<int> received_signal{0};

    void
    listen_for(const int signal)
    {
      struct sigaction action = {};
      action.sa_handler = [](const int number) { received_signal = number; };
      action.sa_flags   = SA_RESTART;
      sigaction(signal, &action, nullptr);
    }
  } // namespace

  StopRequest::StopRequest(MPI_Comm communicator, const Stopwatch watch)
    : communicator(communicator)
    , watch(watch)
  {
    received_signal = 0;
    sigaction(SIGUSR1, nullptr, &former_usr1);
    sigaction(SIGTERM, nullptr, &former_term);
    listen_for(SIGUSR1);
  }

  StopRequest::~StopRequest()
  {
    sigaction(SIGUSR1, &former_usr1, nullptr);
    sigaction(SIGTERM, &former_term, nullptr);
  }

  void
  StopRequest::start_stepping(const std::optional<double> limit_in_seconds)
  {
    wall_time_limit = limit_in_seconds;
    listen_for(SIGTERM);
    last_poll = watch.seconds();
  }

  std::string
  StopRequest::poll(const double seconds_for_checkpoint)
  {
    if (--countdown > 0)
      return {};

    const double          now = watch.seconds();
    std::array<double, 4> latest{
      {double(std::max<int>(received_signal, is_interrupted ? SIGINT : 0)),
       now,
       now - last_poll,
       seconds_for_checkpoint}};
    MPI_Allreduce(
      MPI_IN_PLACE, latest.data(), 4, MPI_DOUBLE, MPI_MAX, communicator);
    const auto [signal, elapsed, gap, saving] = latest;
    last_poll                                 = now;

    constexpr double aim = 0.05;
    stride               = static_cast<std::uint64_t>(std::clamp(
      double(stride) * aim / std::max(gap, 1e-9), 1., 2. * double(stride)));
    countdown            = stride;
    longest_gap          = std::max(longest_gap, gap);

    if (signal != 0)
      return signal == SIGTERM ? "SIGTERM" :
             signal == SIGINT  ? "an interrupt" :
                                 "SIGUSR1";
    if (wall_time_limit &&
        elapsed + longest_gap + 2 * saving >= *wall_time_limit)
      return "the wall time limit";
    return {};
  }
} // namespace Mimetic
