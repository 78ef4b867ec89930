#pragma once

#include <array>
#include <vector>

#include "advection/batches/cell_batches.h"

namespace Mimetic
{
  /**
   * The mass that each cell must have, by what has crossed its faces. The
   * rounding of the kernel's tables makes the mass of its values drift, by
   * about one unit in the last place for each step. The ledger takes that drift
   * out, and refuses to hide anything larger.
   */
  class MassLedger
  {
  public:
    explicit MassLedger(const CellBatches &cells);

    /// Forgets the rounding that a former state has allowed for.
    void
    forget_rounding()
    {
      rounding_volume = rounding_share = largest_density = 0;
    }

    /// Begins with the masses of a batch's sub-cells.
    void
    open(unsigned int batch, const Simd *pieces);

    /// Adds to the masses of a batch.
    void
    book(unsigned int batch, Simd amount);

    /**
     * Books the #outflow and the #production of a step. In it, rounding may
     * have added up to this @p volume, and this @p share of its own, to a cell.
     */
    void
    close_step(double volume, double share);

    /// Makes the masses of a batch's sub-cells sum to those of the ledger.
    void
    correct(unsigned int batch, Simd *pieces);

    /// The masses of a batch's cells.
    Simd
    mass(const unsigned int batch) const
    {
      return masses[batch][0] + masses[batch][1];
    }

    /// Lets the @p ledgers of the fields allow for the rounding of the largest
    /// density on any rank, to which the limiter's is relative. Collective.
    static void
    share_sizes(std::vector<MassLedger> &ledgers);

    /// What left through each face in this step, by slot.
    std::vector<Simd> outflow;
    /// What the source put into each cell in this step.
    std::vector<Simd> production;

  private:
    /// Raises #largest_density to the size of these @p masses over the cells.
    void
    note_size(unsigned int batch, Simd masses);

    const CellBatches &cells;
    /// Each is the sum of two numbers, the second of which takes the rounding.
    std::vector<std::array<Simd, 2>> masses;
    /// The sums of the arguments of close_step(), and the density they carry.
    double rounding_volume = 0, rounding_share = 0, largest_density = 0;
  };
} // namespace Mimetic
