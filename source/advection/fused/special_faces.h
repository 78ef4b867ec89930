#pragma once

#include <mimetic/advection/problem.h>


#include <map>
#include <vector>

#include "hanging_fluxes.h"
#include "kernels/density_kernel.h"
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

    /**
     * Takes G from an array of traces that holds it for this rank's faces and
     * their neighbors, and which it spoils. Collective.
     */
    void
    set_velocity(Simd *traces, TraceExchange &exchange);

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

    const FaceGather &gather;

    std::vector<Opening>                                        openings;
    HangingFluxes                                               hanging;
    std::map<std::pair<unsigned int, unsigned int>, TracePlace> flux_places;
  };
} // namespace Mimetic
