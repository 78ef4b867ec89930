#pragma once

#include <array>

#include "base/stored_shapes.h"
#include "boundary_data.h"
#include "fixed_faces.h"
#include "interior_product.h"

namespace Mimetic
{
  /// An interior product at one instant: M σ = scale B α + boundary.
  struct Contraction
  {
    /// Null if the Lie derivative lacks this term.
    std::shared_ptr<const InteriorProduct> product;
    /// The size of the velocity's amplitude.
    double scale = 1;
    /// Null for zero.
    std::shared_ptr<const Cochain> boundary;

    /// `moments` = scale B `form` + boundary.
    void
    right_hand_side(const Cochain &form, Cochain &moments) const;
  };

  /// How the trace of α meets the inflow data at the start of a step.
  struct TraceRule
  {
    /// The owned entries that are set to the data, and then follow them.
    std::vector<unsigned int> held;
    /// Those that are drawn toward them, for a velocity of amplitude one.
    std::vector<DrawnEntry> drawn;
    /// Whether any rank has one of either.
    bool acts = false;
  };

  /// The equation α' = -E σ - τ + source at one instant, by Cartan's formula.
  struct FrozenEquation
  {
    /// σ = ι_v α.
    Contraction of_form;
    /// τ = ι_v E α.
    Contraction of_derivative;
    /// Null for zero.
    std::shared_ptr<const Cochain> source;
    /// Null without a boundary, or without τ.
    std::shared_ptr<const TraceRule> trace_rule = nullptr;
    /// With diffusion: for each boundary face, whether it is fixed or an inlet.
    std::shared_ptr<const std::vector<bool>> held_faces = nullptr;
  };

  /// Whether the state drives the velocity or a term.
  inline bool
  has_feedback(const Problem &problem)
  {
    return problem.velocity_of_state || !problem.terms.empty();
  }

  /// The sum of Problem::terms, of which there is at least one. Collective.
  Cochain
  sum_of_terms(const CellComplex &complex,
               const Problem     &problem,
               const Cochain     &state,
               double             time);

  /// Problem::velocity_of_state, which must not give null. Collective.
  std::shared_ptr<const Velocity>
  driven_velocity(const CellComplex &complex,
                  const Problem     &problem,
                  const Cochain     &state,
                  double             time);

  /**
   * The equation of a Problem in space, with boundary data and sources. Its Lie
   * derivative L = E ι + ι E commutes with E whatever ι is.
   *
   * Where the flow enters, σ is the reduction of ι_v g for the inflow field g,
   * and τ is what makes the trace of α follow that of g by the equation itself.
   * So g is needed on the boundary alone. Outside the inlets of inlets.h, the
   * upwind product lets the difference from g move on along the boundary, and
   * impose_inflow() damps it.
   *
   * That τ is zero for closed data, but only up to the error of the mesh, and
   * it would carry this error into dα. So τ is left out for as long as α and g
   * are known to be closed, just as under the promise of Problem::closed.
   */
  class Equation
  {
  public:
    Equation(const CellComplex  &complex,
             const Problem      &problem,
             Product             product,
             const StoppingRule &rule,
             const OwnProduct   &own_product = {});

    /**
     * Prepares a step with the velocity times @p direction. Inflow data are
     * interpolated in time with polynomials of @p degree.
     */
    void
    begin_step(double       time,
               double       step_size,
               double       direction,
               unsigned int degree);

    /// Takes note of whether a run starts from a closed @p form.
    void
    start_from(const Cochain &form);

    /**
     * Brings τ back for good, if the inflow of the step just begun does not let
     * α stay closed. Only the first step reads the @p form.
     */
    void
    check_inflow(const Cochain &form);

    /// Whether L has the term ι E, and α is not known to be closed.
    bool
    needs_tau() const
    {
      return has_tau && !stays_closed;
    }

    /**
     * The equation at a time within that step. What depends on the state is
     * frozen at this @p state. Without one, the terms are left out.
     */
    FrozenEquation
    at(double time, const Cochain *state = nullptr);

    /// The source, and the terms if there is a @p state. Null for zero.
    std::shared_ptr<const Cochain>
    forcing_at(double time, const Cochain *state);

    /// The local entries of α that follow the inflow data.
    std::vector<unsigned int>
    held_entries(const FrozenEquation &instant) const;

    /// Applies the TraceRule, with the data of the step's start.
    void
    impose_inflow(const FrozenEquation &instant, Cochain &form) const;

    /// `rate` = α'. Afterwards #sigma and #tau are set. Returns
    /// iterations.
    unsigned int
    rate_of_change(const FrozenEquation &instant,
                   const Cochain        &form,
                   Cochain              &rate);

    /// Sets #sigma to σ = ι_v α, and returns the iterations.
    unsigned int
    interior_product(const FrozenEquation &instant, const Cochain &form);

    /// The equation at a @p time without source and boundary data. It ends a
    /// step.
    FrozenEquation
    linear_part(double time);

    /// An estimate of the spectral radius of L, by the power method.
    double
    spectral_radius(double time);

    /// Whether L has the terms E ι and ι E.
    const bool has_sigma, has_tau;
    /// The degree of the form.
    const unsigned int k;
    /// Whether the trace of α follows g on fixed boundaries, as at an inflow.
    const bool holds_fixed_trace;
    /// σ and τ.
    Cochain sigma, tau;

  private:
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

      /// As the product with the finest velocity has found them.
      const std::vector<Intake> &
      intakes() const
      {
        return (of_form ? of_form : of_derivative)->intakes;
      }
    };

    /// Adds the fixed boundary faces with at @p least this hold to the @p
    /// faces.
    std::vector<bool>
    with_fixed(const Shape      &shape,
               std::vector<bool> faces,
               Hold              least = Hold::inside) const;

    /// Sets Shape::holds for the present step. If they change, the rest is
    /// lost.
    void
    renew_holds(Shape          &shape,
                const Velocity &velocity,
                double          time,
                double          sign) const;

    void
    find_trace_rule(Shape &shape) const;

    std::shared_ptr<const InteriorProduct>
    make_product(const Shape          &shape,
                 const ProductFactory &factory,
                 const FlowSnapshot   &flow) const;

    /// Makes the products that the @p shape lacks.
    void
    complete(Shape &shape, const Velocity &velocity, double time, double sign);

    /// Whether the trace of the @p form is that of g where the flow enters.
    bool
    meets_inflow(const Cochain &form);

    std::shared_ptr<const Cochain>
    source_at(double time);

    unsigned int
    contract(const Contraction &contraction,
             const Cochain     &in,
             Cochain           &scratch,
             Cochain           &out) const;
    void
    add_inflow(Shape &shape, double time, FrozenEquation &instant);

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

    const CellComplex              &complex;
    const Problem                  &problem;
    StoppingRule                    rule;
    const Product                   product;
    const OwnProduct                own_product;
    const bool                      dissipates;
    std::unique_ptr<ProductFactory> form_factory, derivative_factory;
    /// For both signs, if the shape is fixed.
    std::array<Shape, 2>             fixed_shapes;
    std::shared_ptr<const Cochain>   steady_source;
    StoredShapes<Cochain>            source_shapes{problem.source};
    std::optional<BoundaryReduction> inflow_trace, inflow_contraction;
    /// Present if the upwind product holds the trace on fixed boundaries.
    std::optional<FixedFaces> fixed_faces;

    bool stays_closed = false;
    /// Whether no step has been taken since start_from().
    bool is_starting = false;

    double step_start = 0, step_size = 0, direction = 1;
    /// The inflow's trace at Gauss-Lobatto instants of the step.
    std::vector<double>  trace_instants;
    std::vector<Cochain> traces;
    Cochain              derivative, moments, flux_moments;
  };
} // namespace Mimetic
