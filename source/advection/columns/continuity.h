#pragma once

#include <optional>

#include "potential_solver.h"

namespace Mimetic
{
  /// For x and y, the volume that passes the high faces of each block in a
  /// second.
  using FaceFluxes = std::array<std::vector<Simd>, 2>;

  /**
   * Makes the inflow of each column equal its change of volume. The correction
   * is the gradient of a potential on the columns, times the thickness of each
   * face, which makes it the smallest in kinetic energy. A column with an open
   * end needs none, and has the potential zero.
   */
  class Continuity
  {
  public:
    /// Both have to outlive this object. Collective.
    Continuity(const ModelGrid &grid, const Strips &strips)
      : solver(grid, strips)
      , strips(strips)
    {}

    /**
     * Lets the correction pass those open faces that any of these @p fluxes
     * pass. Returns for each basin whether it has none, and no open end.
     * Collective.
     */
    const std::vector<bool> &
    open_where(const std::array<const FaceFluxes *, 2> &fluxes);

    /**
     * Corrects the @p fluxes between cells of these @p volumes, for the @p
     * growth of each strip's columns. What a closed basin gains as a whole
     * stays uncorrected. Returns the size of the correction over that of the
     * fluxes. Collective.
     */
    double
    correct(FaceFluxes              &fluxes,
            const std::vector<Simd> &volumes,
            const std::vector<Simd> &growth);

    PotentialSolver solver;

  private:
    /// The conductance of the high faces of a block.
    Simd
    conductance(unsigned int             strip,
                unsigned int             level,
                unsigned int             direction,
                const std::vector<Simd> &volumes) const;

    void
    assemble(const std::vector<Simd> &volumes);

    /// Sets what flows into each column beyond its @p growth. Returns the size
    /// of its rounding, or nothing if it is no more than that.
    std::optional<double>
    find_excess(const FaceFluxes        &fluxes,
                const std::vector<Simd> &volumes,
                const std::vector<Simd> &growth,
                std::vector<Simd>       &excess) const;

    const Strips &strips;
    /// For x and y and each strip, one where the high face is open.
    std::array<std::vector<Simd>, 2> is_open;
    std::vector<bool>                is_closed;
  };

  /// For each strip, the sum of an @p array of blocks over the levels.
  std::vector<Simd>
  column_sums(const Strips &strips, const std::vector<Simd> &array);
} // namespace Mimetic
