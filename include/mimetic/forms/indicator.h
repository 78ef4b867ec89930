#pragma once

#include <mimetic/base/form.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <vector>

namespace Mimetic
{
  /// How well each of this rank's cells resolves a form.
  struct Roughness
  {
    /**
     * For each cell, the root mean square of the highest Legendre modes of the
     * field, over the largest length of the field on the whole mesh. Where the
     * cell's mean is the only mode, half the largest jump to a neighbor.
     */
    std::vector<double> cells;
    /// For a smooth field, splitting a cell divides its roughness by this.
    double gain = 2;
  };

  /// The roughness of a form. Collective.
  Roughness
  roughness(const CellComplex &complex, Form form, const Cochain &cochain);
} // namespace Mimetic
