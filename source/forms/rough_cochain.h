#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include "kernels/simd.h"

namespace Mimetic
{
  /**
   * Writes @p size pseudo-random values for each cell, interleaved by batch.
   * They follow from the cell's position, so they are the same on any number of
   * ranks.
   */
  void
  fill_with_noise(const CellComplex &complex, unsigned int size, Simd *values);

  /// A k-form of such values.
  Cochain
  rough_cochain(const CellComplex &complex, unsigned int k);
} // namespace Mimetic
