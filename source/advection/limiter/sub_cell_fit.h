#pragma once

#include <vector>

#include "kernels/simd.h"

namespace Mimetic
{
  /// The bounds of each cell of a batch.
  struct BatchBounds
  {
    Simd min, max;
  };

  /**
   * Moves mass between the sub-cells of each cell of a batch, until their means
   * are within two bounds and their masses sum to the cell's. That is possible
   * if the cell's mean is within the bounds. The result is continuous in the
   * input, so round-off stays round-off.
   */
  class SubCellFit
  {
  public:
    /// For @p n sub-cells in each of @p dim directions.
    SubCellFit(unsigned int dim, unsigned int n);

    /**
     * Fits the @p masses of sub-cells with these @p volumes to the cells' @p
     * mass. Returns false and changes nothing if no mean is off by more than @p
     * slack.
     */
    bool
    fit(const BatchBounds &bounds,
        double             slack,
        Simd               mass,
        const Simd        *volumes,
        Simd              *masses);

  private:
    /**
     * Each sub-cell passes its excess to its neighbors in equal parts, as far
     * as they have room. So ripples cancel each other, and a front stays sharp.
     */
    template <unsigned int n_neighbors>
    void
    level_with_neighbors(const BatchBounds &bounds,
                         const Simd        *volumes,
                         Simd              *masses);

    /// Clips what is still outside, and spreads that and the @p missing mass.
    void
    share_out(const BatchBounds &bounds,
              Simd               missing,
              const Simd        *volumes,
              Simd              *masses) const;

    const unsigned int dim, size;
    /// For each sub-cell and side the neighbor, or itself at the cell's face.
    std::vector<unsigned int> neighbors;
    /// The sub-cells that are outside the bounds in some lane.
    std::vector<unsigned int> offenders;
    std::vector<Simd>         before;
  };
} // namespace Mimetic
