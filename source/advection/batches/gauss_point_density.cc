#include "gauss_point_density.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "basis/quadrature.h"
#include "forms/cell_loop.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  Matrix
  weighted_rows(const Matrix &table)
  {
    return diagonal(gauss(table.rows).weights) * table;
  }

  GaussPointDensity::GaussPointDensity(const CellComplex &complex)
    : edge_moments(weighted_rows(edge_values(sub_cell_nodes(complex.degree),
                                             gauss(complex.degree + 1).points)))
    , end_weight(gauss(complex.degree + 1).weights[0])
    , complex(complex)
    , space(complex.space(complex.dim))
    , inverse_moments(inverse(edge_moments))
  {}

  void
  GaussPointDensity::gather(const Cochain     &density,
                            const unsigned int batch,
                            Simd              *integrals) const
  {
    const unsigned int size  = space.lattice.size,
                       lanes = n_lanes(complex, batch);
    std::fill_n(integrals, size, Simd{});
    std::size_t entry = std::size_t(batch) * simd_width * size;
    for (unsigned int lane = 0; lane < lanes; ++lane)
      for (unsigned int i = 0; i < size; ++i, ++entry)
        integrals[i][lane] =
          space.signs[entry] * density.local_element(space.indices[entry]);
  }

  void
  GaussPointDensity::scatter(const Simd        *integrals,
                             const unsigned int batch,
                             Cochain           &density) const
  {
    const unsigned int size  = space.lattice.size,
                       lanes = n_lanes(complex, batch);
    std::size_t entry        = std::size_t(batch) * simd_width * size;
    for (unsigned int lane = 0; lane < lanes; ++lane)
      for (unsigned int i = 0; i < size; ++i, ++entry)
        density.local_element(space.indices[entry]) =
          space.signs[entry] * integrals[i][lane];
  }

  void
  GaussPointDensity::to_moments(const Simd *integrals, Simd *moments) const
  {
    transform(edge_moments, integrals, moments);
  }

  void
  GaussPointDensity::to_integrals(const Simd *moments, Simd *integrals) const
  {
    transform(inverse_moments, moments, integrals);
  }

  void
  GaussPointDensity::transform(const Matrix &matrix,
                               const Simd   *in,
                               Simd         *out) const
  {
    apply_tensor(in_each_direction(complex.dim, matrix),
                 space.lattice.components[0].extents,
                 in,
                 out);
  }
} // namespace Mimetic
