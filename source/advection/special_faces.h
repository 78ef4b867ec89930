#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/basis/matrix.h>

#include <array>
#include <map>
#include <vector>

#include "../kernels/density_kernel.h"
#include "trace_exchange.h"

namespace Mimetic
{
  /**
   * The faces whose flux the cell kernel cannot form from two traces: those on
   * the boundary and those between cells of different levels. Their fluxes get
   * slots of their own in the array of traces, after those of the exchange.
   */
  class SpecialFaces
  {
  public:
    SpecialFaces(const CellComplex   &complex,
                 const Problem       &problem,
                 const TraceExchange &exchange,
                 const FaceGather    &gather);

    /// Where the flux of a face is, if it is a special one.
    TracePlace
    flux_place(unsigned int cell, unsigned int face) const;

    /// Takes the weighted outward velocity from an array laid out as traces.
    void
    set_velocity(const Simd *normal_velocity);

    /// Samples the inflow, once the velocity is set. Collective.
    void
    set_inflow(const CellComplex &complex, const Problem &problem);

    /**
     * Writes the fluxes. The flow runs against the velocity if @p sign is
     * negative, and the inflow is zero unless @p with_inflow. Returns the rates
     * at which mass enters and leaves.
     */
    Budget
    compute(FaceValue choice, double sign, bool with_inflow, Simd *traces);

    /// The number of slots for the fluxes.
    unsigned int n_slots = 0;

  private:
    /// A face on the boundary that is not a wall.
    struct Opening
    {
      BoundaryFace        face;
      TracePlace          own, flux;
      std::vector<double> velocity, inflow;
    };

    /// A fine face and the part of a coarse one behind it, seen from either.
    struct Mortar
    {
      TracePlace          own, other, flux;
      bool                is_coarse;
      unsigned int        subface;  ///< In the coordinates of the coarse face.
      std::vector<double> velocity; ///< Out of the fine cell, in those too.
    };

    /// The traces of the coarse and the fine side, in the coarse order.
    void
    read(const Mortar &mortar, const Simd *traces);

    void
    add_flux(const Mortar &mortar, FaceValue choice, Simd *traces);

    const FaceGather                                           &gather;
    unsigned int                                                dim;
    std::vector<Opening>                                        openings;
    std::vector<Mortar>                                         mortars;
    std::map<std::pair<unsigned int, unsigned int>, TracePlace> flux_places;
    /// From the Gauss points to those of each half, and the transposes.
    std::array<Matrix, 2> to_half, from_half;
    std::vector<double>   coarse, fine, work;
  };
} // namespace Mimetic
