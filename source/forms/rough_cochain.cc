#include "rough_cochain.h"

#include <functional>
#include <random>

#include "cell_geometry.h"
#include "cell_loop.h"

namespace Mimetic
{
  Cochain
  rough_cochain(const CellComplex &complex, const unsigned int k)
  {
    const FormSpace &space = complex.space(k);
    CellValues       values(complex, space.lattice.size);
    CellGeometry     center(complex, tensor_grid(complex.dim, {0.5}), false);
    std::uniform_real_distribution<double> uniform(-1, 1);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        center.reinit(cell);
        std::size_t seed = 0;
        for (const double coordinate : center.points[0])
          seed = 31 * seed + std::hash<double>()(coordinate);
        std::minstd_rand random(seed % std::minstd_rand::modulus);
        for (unsigned int i = 0; i < values.size; ++i)
          values.set(cell, i, uniform(random));
      }
    return sum_cells(complex, space, values, Signs::apply);
  }
} // namespace Mimetic
