#pragma once

#include <mimetic/advection/problem.h>

#include "flow_snapshot.h"
#include "forms/cell_reduction.h"

namespace Mimetic
{
  /// The inflow field of a boundary id. It is absent on a wall, or if zero.
  const Field &
  inflow_field(const Problem &problem, unsigned int id);

  /// Whether any boundary has an inflow field, or one that depends on time.
  bool
  has_inflow(const Problem &problem, bool changing = false);

  /// Whether diffusion holds a boundary id to its inflow field in any flow.
  bool
  is_fixed(const Problem &problem, unsigned int id);

  /// Whether the inflow or the source depends on time.
  bool
  has_unsteady_data(const Problem &problem);

  /**
   * The largest absolute value of the inflow fields on this rank's boundary
   * faces, on the grid of these @p points.
   */
  double
  largest_inflow(const CellComplex         &complex,
                 const Problem             &problem,
                 const std::vector<double> &points,
                 double                     time);

  /// The rule that integrates inflow data over the pieces of the boundary.
  IntervalRule
  inflow_rule(unsigned int p);

  /**
   * The reduction of the inflow field g, or of ι_v g, on the open boundary. The
   * entries elsewhere are zero. Where faces with different fields meet, those
   * through which the flow enters and the fixed ones decide.
   */
  class BoundaryReduction
  {
  public:
    /// Whether g itself is reduced, or its contraction with the velocity.
    enum class Of
    {
      form,
      contraction
    };

    BoundaryReduction(const CellComplex &complex,
                      const Problem     &problem,
                      Of                 of);

    /// Collective.
    Cochain
    reduce(const FlowSnapshot &flow, double time);

  private:
    /// Writes the integrals on one face, in the order of Lattice::on_face().
    void
    reduce_face(const BoundaryFace &face,
                const FlowSnapshot &flow,
                const double       *fluxes,
                double              time,
                double             *integrals);

    /// A component on a face.
    struct Piece
    {
      ComponentReduction           reduction;
      std::optional<FormEvaluator> flow;
    };

    const CellComplex              &complex;
    const Problem                  &problem;
    const Of                        of;
    const FormSpace                &space;
    std::vector<std::vector<Piece>> pieces;
  };
} // namespace Mimetic
