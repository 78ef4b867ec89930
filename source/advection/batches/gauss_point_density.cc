#include "gauss_point_density.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>

#include "basis/quadrature.h"
#include "forms/cell_loop.h"
#include "kernels/tensor_product.h"
#include "kernels/transposition.h"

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
    const std::size_t size = space.lattice.size;
    cells_to_lanes(density.begin() + batch * size * simd_width,
                   n_lanes(complex, batch),
                   size,
                   integrals);
  }

  void
  GaussPointDensity::scatter(const Simd        *integrals,
                             const unsigned int batch,
                             Cochain           &density) const
  {
    const std::size_t size = space.lattice.size;
    lanes_to_cells(integrals,
                   n_lanes(complex, batch),
                   size,
                   density.begin() + batch * size * simd_width);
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
