#pragma once

#include <array>

#include "form_inflow.h"
#include "forms/stored_shapes.h"

namespace Mimetic
{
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
   * The τ of FormInflow is zero for closed data, but only up to the error of
   * the mesh, and it would carry this error into dα. So τ is left out for as
   * long as α and g are known to be closed, just as under the promise of
   * Problem::closed.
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

    /// Applies the TraceRule, with the data of the step's start.
    void
    impose_inflow(const FrozenEquation &instant, Cochain &form) const
    {
      inflow.impose(instant, form);
    }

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
    FormInflow         inflow;
    /// σ and τ.
    Cochain sigma, tau;

  private:
    using Shape = FormInflow::Shape;

    /// Makes the products that the @p shape lacks.
    void
    complete(Shape &shape, const Velocity &velocity, double time, double sign);

    unsigned int
    contract(const Contraction &contraction,
             const Cochain     &in,
             Cochain           &scratch,
             Cochain           &out) const;

    const CellComplex &complex;
    const Problem     &problem;
    StoppingRule       rule;
    const Product      product;
    const OwnProduct   own_product;
    /// For σ and τ. Each is made when it is first needed.
    std::array<ProductFactory, 2> factories;
    /// For both signs, if the shape is fixed.
    std::array<Shape, 2>           fixed_shapes;
    std::shared_ptr<const Cochain> steady_source;
    StoredShapes<Cochain>          source_shapes;

    bool stays_closed = false;
    /// Whether no step has been taken since start_from().
    bool is_starting = false;

    double  step_start = 0, step_size = 0, direction = 1;
    Cochain derivative, moments, flux_moments;
  };
} // namespace Mimetic
