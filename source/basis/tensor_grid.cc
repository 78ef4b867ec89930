#include "tensor_grid.h"

namespace Mimetic
{
  Grid
  tensor_grid(const unsigned int dim, const std::vector<double> &points)
  {
    Grid grid;
    for (unsigned int a = 0; a < dim; ++a)
      grid[a] = points;
    return grid;
  }

  std::vector<double>
  tensor_weights(const unsigned int dim, const std::vector<double> &weights)
  {
    std::vector<double> result{1.};
    for (unsigned int a = 0; a < dim; ++a)
      {
        std::vector<double> next;
        next.reserve(result.size() * weights.size());
        for (const double slow : weights)
          for (const double fast : result)
            next.push_back(slow * fast);
        result.swap(next);
      }
    return result;
  }

  std::vector<double>
  equidistant_points(const unsigned int intervals)
  {
    std::vector<double> points(intervals + 1);
    for (unsigned int i = 0; i <= intervals; ++i)
      points[i] = double(i) / intervals;
    return points;
  }
} // namespace Mimetic
