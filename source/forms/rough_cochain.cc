#include "rough_cochain.h"

#include <functional>
#include <random>

#include "cell_geometry.h"
#include "cell_loop.h"

namespace Mimetic
{
  void
  fill_with_noise(const CellComplex &complex,
                  const unsigned int size,
                  Simd              *values)
  {
    CellGeometry center(complex, tensor_grid(complex.dim, {0.5}), false);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        center.reinit(cell);
        const auto [x, y, z] = center.points[0];
        std::minstd_rand generator(
          std::hash<double>()(x + 0.7548776662 * y + 0.5698402910 * z));
        Simd *batch = values + std::size_t(cell / simd_width) * size;
        for (unsigned int i = 0; i < size; ++i)
          batch[i][cell % simd_width] =
            static_cast<double>(generator()) / std::minstd_rand::max() - 0.5;
      }
  }

  Cochain
  rough_cochain(const CellComplex &complex, const unsigned int k)
  {
    const FormSpace &space = complex.space(k);
    CellValues       values(complex, space.lattice.size);
    fill_with_noise(complex, values.size, values.values.data());
    return sum_cells(complex, space, values, Signs::apply);
  }
} // namespace Mimetic
