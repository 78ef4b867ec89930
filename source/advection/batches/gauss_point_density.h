#pragma once

#include <mimetic/basis/matrix.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * Converts, a batch of cells at a time, between the integrals of a density
   * over the sub-cells and its moments: its values on the unit cell at the
   * Gauss points, times their weights. Both sum to the cell's mass.
   */
  class GaussPointDensity
  {
  public:
    explicit GaussPointDensity(const CellComplex &complex);

    /// Copies the integrals of a @p batch. Lanes without a cell get zero.
    void
    gather(const Cochain &density, unsigned int batch, Simd *integrals) const;

    /// The reverse.
    void
    scatter(const Simd *integrals, unsigned int batch, Cochain &density) const;

    void
    to_moments(const Simd *integrals, Simd *moments) const;

    void
    to_integrals(const Simd *moments, Simd *integrals) const;

    /// The moments of the edge polynomials in one direction.
    Matrix edge_moments;
    /// The weight of the first Gauss point of a line.
    double end_weight;

  private:
    void
    transform(const Matrix &matrix, const Simd *in, Simd *out) const;

    const CellComplex &complex;
    const FormSpace   &space;
    Matrix             inverse_moments;
  };

  /// The Gauss weights times the rows of a @p table at the Gauss points.
  Matrix
  weighted_rows(const Matrix &table);
} // namespace Mimetic
