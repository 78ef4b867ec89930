#include "splitting_watch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace Mimetic
{
  SplittingWatch::SplittingWatch(const std::size_t n_tracers,
                                 MPI_Comm          communicator)
    : communicator(communicator)
    , streaks(n_tracers)
  {}

  void
  SplittingWatch::note(const std::vector<double> &squares)
  {
    noted.insert(noted.end(), squares.begin(), squares.end());
  }

  std::optional<std::size_t>
  SplittingWatch::judge()
  {
    constexpr double       large_change = 0.2;
    constexpr unsigned int long_streak  = 3;
    std::vector<double>    squares      = std::exchange(noted, {});
    if (has_found)
      return std::nullopt;
    MPI_Allreduce(MPI_IN_PLACE,
                  squares.data(),
                  squares.size(),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
    for (std::size_t k = 0; k < streaks.size(); ++k)
      {
        std::array<double, 4> norms{};
        for (std::size_t i = 0; i < norms.size(); ++i)
          norms[i] = std::sqrt(squares[i * streaks.size() + k]);
        const double by_reactions = norms[1] - norms[0] + norms[3] - norms[2];
        const bool   is_undone =
          std::abs(by_reactions) >
            large_change * *std::max_element(norms.begin(), norms.end()) &&
          (norms[1] - norms[2]) / by_reactions > 0.5;
        streaks[k] = is_undone ? streaks[k] + 1 : 0;
        has_found  = streaks[k] >= long_streak;
        if (has_found)
          return k;
      }
    return std::nullopt;
  }
} // namespace Mimetic
