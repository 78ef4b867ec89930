#include "splitting_watch.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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
    std::vector<double> squares = std::exchange(noted, {});
    dealii::Utilities::MPI::sum(squares, communicator, squares);
    Imbalance worst;
    for (std::size_t k = 0; k < n_tracers; ++k)
      {
        std::array<double, 4> norms{};
        for (std::size_t i = 0; i < norms.size(); ++i)
          norms[i] = std::sqrt(squares[i * n_tracers + k]);
        const double by_reactions = norms[1] - norms[0] + norms[3] - norms[2];
        const double share        = std::abs(by_reactions) /
                             *std::max_element(norms.begin(), norms.end());
        if ((norms[1] - norms[2]) / by_reactions > 0.5 && share > worst.share)
          worst = {k, share};
      }
    return worst;
  }
} // namespace Mimetic
