#include "courant.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/collective.h"
#include "base/power_method.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  double
  crossing_rate(const CellComplex &complex,
                const Velocity    &velocity,
                const double       time)
  {
    const auto          shape = velocity.shape(complex, complex.degree, time);
    CellGeometry        centre(complex, tensor_grid(complex.dim, {0.5}));
    std::vector<double> fluxes(
      Lattice(complex.dim, complex.dim - 1, complex.degree).size);
    double rate = 0;
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          shape(cell, fluxes.data());
          centre.reinit(cell);
          double sum = 0;
          for (const double flux : fluxes)
            sum += std::abs(flux);
          // The fluxes in each direction make up p+2 sections through the cell.
          rate = std::max(rate,
                          sum / (complex.degree + 2) / centre.frames[0].volume);
        }
    });
    MPI_Allreduce(
      MPI_IN_PLACE, &rate, 1, MPI_DOUBLE, MPI_MAX, complex.communicator);
    return rate;
  }

  double
  KnownRates::at(const double time)
  {
    if (velocity.has_fixed_shape() && !of_fixed_shape)
      of_fixed_shape = measure(complex, velocity, time);
    if (of_fixed_shape)
      return std::abs(velocity.amplitude(time)) * *of_fixed_shape;

    const auto parts = velocity.steady_shapes(complex, time);
    if (parts.empty())
      return std::abs(velocity.amplitude(time)) *
             measure(complex, velocity, time);
    const auto known = std::exchange(of_shapes, {});
    double     rate  = 0;
    for (const auto &[shape, weight] : parts)
      {
        of_shapes[shape] = known.count(shape) != 0 ?
                             known.at(shape) :
                             measure(complex, *shape, 0);
        rate += std::abs(weight) * of_shapes[shape];
      }
    return rate;
  }

  double
  upwind_radius(const unsigned int p)
  {
    // The power method on Legendre coefficients. The extreme mode is real, and
    // repeats in the next cell with the sign (-1)^(p+1).
    std::vector<double> mode(p + 1, 1.), rate(p + 1);
    return radius_by_power_method(240, [&](const double factor) {
      double outflow = 0;
      for (const double coefficient : mode)
        outflow += coefficient;
      for (unsigned int i = 0; i <= p; ++i)
        {
          rate[i] = (i + p) % 2 == 0 ? 2 * outflow : 0;
          for (unsigned int j = (i + 1) % 2; j < i; j += 2)
            rate[i] -= 2 * mode[j];
          rate[i] *= factor * (2 * i + 1);
        }
      mode.swap(rate);
      return std::abs(mode[p]);
    });
  }
} // namespace Mimetic
