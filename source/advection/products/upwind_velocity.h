#pragma once

#include "forms/shared_entries.h"
#include "inlets.h"

namespace Mimetic
{
  /**
   * The velocity dξ/dt as the upwind product takes it: on the grid of the p+1
   * Gauss points and the two ends of each direction, and on the cell's surface
   * times the cell's share. That is one for the cell through which the flow
   * arrives at a point, and zero for the others. So the contractions of all
   * cells sum to the upwind one.
   *
   * The side is chosen at each point, before moments are taken. A moment mixes
   * the points of a face. If it came from one side as a whole, it would take
   * downwind values wherever the flow turns along that face, and those grow.
   *
   * The boundary has no upwind cell. Where the flow enters through it, the
   * normal component is dropped, and left to the inflow data.
   */
  class UpwindVelocity
  {
  public:
    /**
     * For each batch, the cells' shares at the points where the flow enters the
     * domain, and zero at the others. Empty for a batch without such a face.
     */
    using Entering = std::vector<std::vector<Simd>>;

    /// For the contraction of @p k-forms. Collective.
    UpwindVelocity(const CellComplex &complex, unsigned int k);

    /// For each direction in turn, the values at all points. Collective.
    CellValues
    evaluate(const FlowSnapshot        &flow,
             const std::vector<Intake> &intakes,
             Entering                  &entering) const;

    /// Those of a result of evaluate(). Collective.
    CrossingRates
    crossing_rates(const CellValues &velocity) const;

    /// The points of the grid in each direction.
    const Extents extents;

  private:
    /// Positive, and negligible unless the flow arrives through this cell.
    void
    find_scores(unsigned int batch, const Simd *velocity, Simd *scores) const;

    void
    mark_entering(const CellValues          &velocity,
                  const std::vector<Intake> &intakes,
                  Entering                  &entering) const;

    /**
     * At a corner that juts into the domain, the flows along two closed faces
     * may merge. A vertex has one value, so it would hold back both, which is
     * unstable. The velocity is brought to rest there instead, linearly across
     * the cells. Collective.
     */
    void
    stop_merging_flows(const std::vector<Intake> &intakes,
                       CellValues                &velocity) const;

    void
    drop_inflow(unsigned int batch, Simd *velocity) const;

    const CellComplex &complex;
    ReferenceVelocity  reference;
    /// One for each face of a cell that is on the boundary.
    CellValues on_boundary;
    /// For each face of a cell, its points.
    std::vector<std::vector<unsigned int>> face_points;
    /// The points of vertices, edges and faces, as far as σ has values there.
    mutable std::vector<SharedEntries> entities;
  };
} // namespace Mimetic
