#pragma once

#include "boundary_data.h"
#include "fixed_faces.h"
#include "frozen_equation.h"

namespace Mimetic
{
  /**
   * What the boundary does to an Equation. Where the flow enters, σ is the
   * reduction of ι_v g for the inflow field g, and τ is what makes the trace of
   * α follow that of g by the equation itself. So g is needed on the boundary
   * alone. Outside the inlets of inlets.h, the upwind product lets the
   * difference from g move on along the boundary, and impose() damps it.
   *
   * All members are collective.
   */
  class FormInflow
  {
  public:
    /// What depends on the velocity's shape and sign, but not on its size.
    struct Shape
    {
      std::shared_ptr<const InteriorProduct> of_form, of_derivative;
      /// That of the first product. Kept only for the sake of the boundary.
      std::shared_ptr<const FlowSnapshot> flow;
      /// The reduction of ι_v g, if that is constant.
      std::shared_ptr<const Cochain> contracted_inflow;
      /// Where τ is a mass flux, one where it takes inflow data, and else zero.
      std::shared_ptr<const Cochain>           inlets;
      std::shared_ptr<const TraceRule>         trace_rule;
      std::shared_ptr<const std::vector<bool>> held_faces;
      /// For each boundary face. Empty unless there are #fixed_faces.
      std::vector<Hold> holds;
      /// The step that they were found for.
      std::optional<std::pair<double, double>> step_of_holds;
      /// Contraction::boundary of σ and τ, if nothing changes in time.
      std::shared_ptr<const Cochain> steady_sigma_data, steady_tau_data;

      /// The product with the finest velocity.
      const InteriorProduct &
      first() const
      {
        return of_form ? *of_form : *of_derivative;
      }
    };

    /// The first two arguments have to outlive this object.
    FormInflow(const CellComplex &complex,
               const Problem     &problem,
               bool               dissipates);

    /// As in Equation.
    void
    begin_step(double time, double size, bool turns, unsigned int degree);

    /// Sets Shape::holds for the present step. If they change, the rest is
    /// lost.
    void
    renew_holds(Shape          &shape,
                const Velocity &velocity,
                double          time,
                double          sign) const;

    /// Lets a new @p product prescribe its result on the faces that are held.
    void
    hold_fixed_faces(const Shape &shape, InteriorProduct &product) const;

    /// Adds all that concerns the boundary to an @p instant of a @p shape.
    void
    add_to(Shape &shape, double time, FrozenEquation &instant);

    /// Whether the flow of a shape is needed after that.
    bool
    needs_flow() const
    {
      return has_inflow(problem) || fixed_faces;
    }

    /// The local entries of α that follow the inflow data.
    std::vector<unsigned int>
    held_entries(const FrozenEquation &instant) const;

    /// Applies the TraceRule, with the data of the step's start.
    void
    impose(const FrozenEquation &instant, Cochain &form) const;

    /// Whether the trace of the @p form is that of g where the flow enters.
    bool
    is_met_by(const FrozenEquation &instant, const Cochain &form) const;

    /// Whether the trace of α follows g on fixed boundaries, as at an inflow.
    const bool holds_fixed_trace;

  private:
    /// Adds the fixed faces with at @p least this hold to the @p faces.
    std::vector<bool>
    with_fixed(const Shape      &shape,
               std::vector<bool> faces,
               Hold              least = Hold::inside) const;

    void
    find_trace_rule(Shape &shape) const;

    /**
     * Data that do not obey the equation along the boundary push the trace away
     * from themselves, however faint the inflow. This draws it back as fast.
     */
    void
    counter_data(const FrozenEquation &instant, Cochain &form) const;

    /// The polynomial through the #traces at a @p time, or its derivative of
    /// this @p order, up to one.
    Cochain
    trace_at(double time, unsigned int order) const;

    /// Contraction::boundary of τ, given the reduction of ι_v g, or null.
    Cochain
    data_of_tau(const Shape          &shape,
                const Cochain        *contracted,
                double                time,
                const FrozenEquation &instant) const;

    const CellComplex               &complex;
    const Problem                   &problem;
    const unsigned int               k;
    const bool                       dissipates;
    std::optional<BoundaryReduction> inflow_trace, inflow_contraction;
    /// Present if the upwind product holds the trace on fixed boundaries.
    std::optional<FixedFaces> fixed_faces;

    double step_start = 0, step_size = 0;
    /// The inflow's trace at Gauss-Lobatto instants of the step.
    std::vector<double>  trace_instants;
    std::vector<Cochain> traces;
  };
} // namespace Mimetic
