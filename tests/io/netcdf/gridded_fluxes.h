#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/basis/lattice.h>

#include <algorithm>
#include <cmath>

namespace Mimetic::Testing
{
  /// The largest difference of two velocities' fluxes, over the largest flux.
  inline double
  flux_distance(const CellComplex &complex,
                const Velocity    &a,
                const Velocity    &b,
                const double       time,
                const double       time_of_b)
  {
    std::array<double, 2> largest{};
    for (const unsigned int degree : {complex.degree, complex.degree + 1})
      {
        const auto          of_a = a.shape(complex, degree, time);
        const auto          of_b = b.shape(complex, degree, time_of_b);
        std::vector<double> x(
          Lattice(complex.dim, complex.dim - 1, degree).size),
          y = x;
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            of_a(cell, x.data());
            of_b(cell, y.data());
            for (std::size_t i = 0; i < x.size(); ++i)
              largest = {std::max(largest[0],
                                  std::isnan(x[i]) ? 1e99 :
                                                     std::abs(x[i] - y[i])),
                         std::max(largest[1], std::abs(y[i]))};
          }
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  largest.data(),
                  2,
                  MPI_DOUBLE,
                  MPI_MAX,
                  complex.communicator);
    return largest[0] / largest[1];
  }
} // namespace Mimetic::Testing
