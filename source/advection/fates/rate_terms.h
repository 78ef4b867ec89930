#pragma once

#include "advection/flow/coefficients.h"
#include "deposits.h"

namespace Mimetic
{
  /// One field in a sweep of a DensitySystem, for a term that adds to its rate.
  struct FieldInSweep
  {
    /// Its values at the Gauss points, and their array of traces. A term may
    /// write to the slots for fluxes, and leaves those of the boundary zero.
    const Simd *values;
    Simd       *traces;
    /// The weight of this evaluation in the step.
    double share;
    Simd  *rates;
  };

  /**
   * The upwind transport of one field by its settling velocity, beside that by
   * the flow. What sinks through the boundary is deposited. What rises stays,
   * and nothing enters. In an adjoint it is the transpose of that.
   */
  class SettlingTerm
  {
  public:
    /// The first two arguments have to outlive this object. Collective.
    SettlingTerm(Coefficients        &step,
                 const DensityKernel &kernel,
                 const Problem       &problem,
                 unsigned int         field);

    /// Takes the velocity at a @p time of the step, or else its mean.
    void
    move_to(std::optional<double> time);

    /// What passes between cells joins their @p outflow, by slot.
    void
    add_to(const FieldInSweep &field, Simd *outflow);

    FateTally tally;

  private:
    CellBatches         &cells;
    const DensityKernel &kernel;
    const Flow          &flow;
    const bool           is_adjoint;
    FlowMixer            velocity;
    /// For each boundary face, where its flux is expected, and whether it
    /// looks down.
    std::vector<TracePlace> flux_places;
    std::vector<bool>       is_floor;
    std::vector<Simd>       faces, rates, scratch;
  };

  /**
   * Makes a scalar of a density: ∂q/∂t + div(q v) = q div v. A flow into a wall
   * or a jump is a divergence too. Where that parts, the gap takes the mean of
   * the cell.
   */
  class DivergenceTerm
  {
  public:
    /// The first argument has to outlive this object. The fluxes between cells
    /// are upwind ones if the product @p dissipates.
    DivergenceTerm(Coefficients &step, const Problem &problem, bool dissipates);

    /// For the present velocity. The mass that it makes in each batch joins @p
    /// made.
    void
    add_to(const FieldInSweep &field, Simd *made);

  private:
    /// Sets the #defects of a batch, and returns whether it has any.
    bool
    find_defects(unsigned int batch);

    const CellBatches &cells;
    FlowMixer         &velocity;
    const bool         dissipates;
    /// The Lagrange polynomials of the Gauss points at both ends.
    const Matrix ends;
    /// For each slot, the lanes that are walls.
    std::vector<LaneMask> is_wall;
    /// By face and point, the velocity's outward flux less that of the field 1.
    std::vector<Simd> defects, moments;
  };
} // namespace Mimetic
