#pragma once

#include "donor_cell.h"
#include "flux_correction.h"
#include "moving_bounds.h"
#include "sub_cell_fit.h"

namespace Mimetic
{
  /**
   * Keeps the sub-cell means of a density between two global bounds, in two
   * parts. Flux-corrected transport on the cells decides the mass of each, so
   * that its mean is within the bounds. Then the sub-cells that are not give to
   * the others of their cell, or take from them.
   *
   * The first part needs one number for each face, which any integrator sums on
   * its way. The second needs no neighbors, and leaves most cells alone.
   */
  class Limiter
  {
  public:
    /// The coefficients of the @p step have to outlive this object.
    Limiter(const Coefficients &step,
            const Problem      &problem,
            const Bounds       &given);

    /**
     * Starts from @p density, with the @p saved bounds or else with its own. If
     * a transfer between meshes has left it outside the saved ones, the excess
     * moves to the nearest sub-cells with room for it. Collective.
     */
    void
    start(Cochain &density, const Bounds &saved = {});

    /**
     * Finds the masses of the cells after the present step, from its unlimited
     * @p outflow through each face and its @p production in each cell, both by
     * batch, and from the range of the means that sources have @p added. It
     * takes out of the @p budget what it has stopped. Collective.
     */
    void
    update(const Simd  *outflow,
           const Simd  *production,
           const Range &added,
           Budget      &budget);

    /**
     * Fits the masses of a batch's sub-cells to those of its cells and to the
     * bounds, @p exactly or but for round-off. Returns whether they changed.
     */
    bool
    fit(unsigned int batch, Simd *pieces, bool exactly);

    /// The same for all cells, exactly.
    void
    fit(Cochain &density);

  private:
    using Nodes = CellGraph::Nodes;

    /// The range of the means of @p a + @p b.
    Range
    means(const Nodes &a, const Nodes &b) const;

    /// Sets #gain to what @p fluxes and the source bring.
    void
    find_gain(const CellGraph::Edges &fluxes);

    /// Whether #gain leaves less below zero than a tenth of what terms took.
    bool
    is_overdrawn_slightly() const;

    /// Sets #gain to that of the corrected fluxes.
    void
    limit(Budget &budget);

    const Coefficients &step;
    const CellBatches  &cells;
    const bool          has_terms, has_sources;
    CellGraph           graph;
    std::vector<Simd>   sub_cell_volumes;
    Nodes               volumes, masses, produced, gain;
    DonorCell           donor_cell;
    FluxCorrection      correction;
    SubCellFit          sub_cells;
    CellGraph::Edges    accurate, limited;
    /// About the largest absolute mean.
    double size = 0;

  public:
    MovingBounds limits;
  };
} // namespace Mimetic
