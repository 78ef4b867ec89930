#include "splitting_watch.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace Mimetic
{
  SplittingWatch::SplittingWatch(const std::size_t n_tracers,
                                 MPI_Comm          communicator)
    : communicator(communicator)
    , n_tracers(n_tracers)
  {}

  void
  SplittingWatch::note(const std::vector<double> &squares)
  {
    noted.insert(noted.end(), squares.begin(), squares.end());
  }

  Imbalance
  SplittingWatch::judge()
  {
    // The last notes stay for the next step, which sees by them what releases
    // have added in between.
    if (noted.size() == 4 * n_tracers)
      {
        const std::vector<double> first(noted.begin(),
                                        noted.begin() + n_tracers);
        noted.insert(noted.begin(), first.begin(), first.end());
      }
    std::vector<double> squares = noted;
    noted.erase(noted.begin(), noted.end() - n_tracers);
    dealii::Utilities::MPI::sum(squares, communicator, squares);
    Imbalance worst;
    for (std::size_t k = 0; k < n_tracers; ++k)
      {
        std::array<double, 5> norms{};
        for (std::size_t i = 0; i < norms.size(); ++i)
          norms[i] = std::sqrt(squares[i * n_tracers + k]);
        const double by_reactions = norms[2] - norms[1] + norms[4] - norms[3],
                     against      = norms[0] - norms[1] + norms[2] - norms[3];
        const double share        = std::abs(by_reactions) /
                             *std::max_element(norms.begin() + 1, norms.end());
        if (against / by_reactions > 0.5 && share > worst.share)
          worst = {k, share};
      }
    return worst;
  }
} // namespace Mimetic
