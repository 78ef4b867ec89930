#pragma once

#include <mimetic/advection/velocity.h>

#include "forms/cell_geometry.h"
#include "forms/cell_loop.h"

namespace Mimetic
{
  /// The sign that turns an (n-1)-form on a face into what leaves the cell.
  constexpr int
  outward_sign(const unsigned int dim, const unsigned int face)
  {
    const unsigned int tangents = ((1U << dim) - 1) ^ (1U << face / 2);
    return wedge_sign(face / 2, tangents) * (face % 2 == 1 ? 1 : -1);
  }

  /// The volume fluxes of a velocity on every cell, at one instant.
  struct FlowSnapshot
  {
    /// A flow at rest.
    FlowSnapshot(const CellComplex &complex, unsigned int degree);

    /// The shape of @p velocity at @p time, times @p sign.
    FlowSnapshot(const CellComplex &complex,
                 const Velocity    &velocity,
                 unsigned int       degree,
                 double             time,
                 double             sign);

    /// The component of the fluxes that crosses @p direction.
    const Lattice::Component &
    across(const unsigned int direction) const
    {
      return lattice.components[lattice.dim - 1 - direction];
    }

    /// That component times this sign is det J times the velocity dξ/dt.
    int
    sign_across(const unsigned int direction) const
    {
      return wedge_sign(direction, across(direction).edges);
    }

    Lattice    lattice;
    CellValues fluxes;
  };

  /// Reads off a flow what leaves the cells, for each unit of reference area.
  class FaceOutflow
  {
  public:
    /**
     * It has a value for each entry of the k-forms on a face: at these
     * @p points in a Lagrange direction, and at the Gauss points in the others.
     */
    FaceOutflow(const CellComplex         &complex,
                const FlowSnapshot        &flow,
                unsigned int               k,
                const std::vector<double> &points);

    /// In the order of Lattice::on_face().
    std::vector<Simd>
    in_batch(unsigned int batch, unsigned int face) const;

    /// The same for one cell.
    std::vector<double>
    at(const BoundaryFace &face) const;

  private:
    const FlowSnapshot   &flow;
    const Lattice         forms;
    std::array<Matrix, 2> along;
  };

  /// Turns flows into the velocity dξ/dt on a grid, which needs no metric.
  class ReferenceVelocity
  {
  public:
    ReferenceVelocity(const CellComplex &complex, const Grid &grid);

    /// For each direction in turn, the values at all points.
    CellValues
    evaluate(const FlowSnapshot &flow) const;

  private:
    const CellComplex &complex;
    Grid               grid;
    CellValues         inverse_volume;
  };

  /// The cells that a flow crosses in unit time, summed over the directions.
  struct CrossingRates
  {
    double of_points; ///< At the fastest point, the cells' surfaces included.
    double of_gauss_points; ///< At the fastest Gauss point.
    double of_cells;        ///< In the mean over the fastest cell.
  };

  /// Flow below this size in a cell is round-off, and counts as tangential.
  inline Simd
  negligible_flow(const Simd *flow, const std::size_t size)
  {
    return 1e-10 * largest_magnitude(flow, size);
  }

  /**
   * A cell's claim to a value on a face, given the @p outflow there. It never
   * vanishes, so some cell always takes the value, even at a source of the
   * flow.
   */
  inline Simd
  upwind_score(const Simd     outflow,
               const Simd     negligible,
               const LaneMask on_boundary)
  {
    const Simd one = Simd{} + 1;
    return ((outflow > negligible) | on_boundary) ? one :
           outflow < -negligible                  ? 1e-30 * one :
                                                    0.5 * one;
  }

  /// One for each face of a cell that is on the boundary.
  CellValues
  faces_on_boundary(const CellComplex &complex);
} // namespace Mimetic
