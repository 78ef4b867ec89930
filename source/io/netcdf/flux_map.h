#pragma once

#include <mimetic/basis/lattice.h>
#include <mimetic/forms/cell_complex.h>

#include <cstdint>
#include <vector>

#include "basis/quadrature.h"
#include "snapshot.h"

namespace Mimetic
{
  /**
   * The sparse matrix from a velocity's values on the grids of a file to its
   * fluxes through the sub-faces f of this rank's cells:
   *
   *   F_f = Σ_j (∫_f φ_j e_j · n dS) v_j.
   *
   * Here φ_j is the multilinear hat function of value j, and e_j the direction
   * of its component. The matrix is the same for every record. All sub-faces
   * have one Gauss rule, so two cells agree on those that they share.
   */
  class FluxMap
  {
  public:
    /// For all snapshots with the grids of this one. Collective.
    FluxMap(const Snapshot    &snapshot,
            const CellComplex &complex,
            unsigned int       degree);

    /**
     * The v_j of this rank. It reads them, and if one that it needs is missing,
     * it throws an InputError. It does not communicate.
     */
    std::vector<double>
    gather(const Snapshot &snapshot) const;

    /// Writes the @p fluxes of a @p cell from the @p values of gather().
    void
    apply(unsigned int cell, const double *values, double *fluxes) const;

    /**
     * The fluxes of all cells for a snapshot that is the only one. It holds
     * the rows of only a few cells at a time. Collective.
     */
    static std::vector<double>
    apply_once(const Snapshot    &snapshot,
               const CellComplex &complex,
               unsigned int       degree);

  private:
    class Builder;

    FluxMap() = default;

    /// Makes the rows of the cells from @p first up to @p end.
    void
    build(const Snapshot    &snapshot,
          const CellComplex &complex,
          const Lattice     &lattice,
          const Rule        &rule,
          unsigned int       first,
          unsigned int       end);

    /// The place of a v_j in a snapshot.
    struct Column
    {
      std::size_t  index;
      std::uint8_t component;
      /// Whether its weight is more than negligible at any point.
      bool is_needed;
    };

    /// The rows of one cell, one after the other.
    struct CellRows
    {
      std::vector<std::uint16_t> lengths;
      std::vector<std::uint32_t> columns;
      std::vector<double>        weights;
    };

    std::vector<Column>   columns;
    std::vector<CellRows> cells;
  };
} // namespace Mimetic
