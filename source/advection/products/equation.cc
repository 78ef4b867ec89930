#include "equation.h"

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

#include <cmath>

#include "base/power_method.h"
#include "closedness.h"
#include "forms/layout.h"
#include "forms/rough_cochain.h"
#include "product_traits.h"

namespace Mimetic
{
  Cochain
  sum_of_terms(const CellComplex &complex,
               const Problem     &problem,
               const Cochain     &state,
               const double       time)
  {
    Cochain sum;
    for (const auto &term : problem.terms)
      {
        Cochain rate = term(complex, state, time);
        check_layout(complex.space(form_degree(problem.form, complex.dim)),
                     rate,
                     "The result of a term");
        if (&term == problem.terms.data())
          sum.swap(rate);
        else
          sum += rate;
      }
    return sum;
  }

  std::shared_ptr<const Velocity>
  driven_velocity(const CellComplex &complex,
                  const Problem     &problem,
                  const Cochain     &state,
                  const double       time)
  {
    auto velocity = problem.velocity_of_state(complex, state, time);
    if (!velocity)
      throw InputError("The velocity of the state is null. Return one.");
    return velocity;
  }

  Equation::Equation(const CellComplex  &complex,
                     const Problem      &problem,
                     const Product       product,
                     const StoppingRule &rule,
                     const OwnProduct   &own_product)
    : has_sigma(form_degree(problem.form, complex.dim) > 0)
    , has_tau(form_degree(problem.form, complex.dim) < complex.dim &&
              !(problem.closed && has_sigma))
    , k(form_degree(problem.form, complex.dim))
    , inflow(complex, problem, !own_product && traits_of(product).dissipates)
    , complex(complex)
    , problem(problem)
    , rule(rule)
    , product(product)
    , own_product(own_product)
  {
    if (has_sigma)
      {
        factories[0] =
          make_product_factory(complex, problem, product, k, own_product);
        sigma = complex.space(k - 1).make_cochain();
      }
    if (has_tau)
      tau = complex.space(k).make_cochain();
  }

  void
  Equation::complete(Shape          &shape,
                     const Velocity &velocity,
                     const double    time,
                     const double    sign)
  {
    inflow.renew_holds(shape, velocity, time, sign);
    const auto make = [&](const unsigned int degree) {
      ProductFactory &factory = factories[degree - k];
      if (!factory.make)
        factory =
          make_product_factory(complex, problem, product, degree, own_product);
      const auto flow =
        shape.flow && shape.flow->lattice.p == factory.flow_degree ?
          shape.flow :
          std::make_shared<const FlowSnapshot>(
            complex, velocity, factory.flow_degree, time, sign);
      if (!shape.of_form)
        shape.flow = flow;
      std::unique_ptr<InteriorProduct> made = factory.make(*flow);
      inflow.hold_fixed_faces(shape, *made);
      return made;
    };
    if (has_sigma && !shape.of_form)
      shape.of_form = make(k);
    if (needs_tau() && !shape.of_derivative)
      shape.of_derivative = make(k + 1);
  }

  void
  Equation::start_from(const Cochain &form)
  {
    stays_closed = has_sigma && has_tau && !problem.source &&
                   problem.terms.empty() && is_closed(complex, k, form);
    is_starting = true;
  }

  void
  Equation::check_inflow(const Cochain &form)
  {
    const bool is_first = std::exchange(is_starting, false);
    if (!stays_closed || !complex.has_boundary ||
        !(is_first || has_inflow(problem, true)))
      return;
    // A jump of the trace at an inlet is a sheet of dα. But in a run that is
    // resumed, the trace has the errors of the earlier steps.
    if (is_first && (step_start == 0 || form.linfty_norm() == 0))
      {
        // Only an equation with τ has a rule for the trace.
        stays_closed = false;
        stays_closed = inflow.is_met_by(at(step_start + step_size / 2), form);
      }
    stays_closed =
      stays_closed &&
      has_closed_inflow(complex, problem, step_start + step_size / 2);
  }

  void
  Equation::begin_step(const double       time,
                       const double       step_size_,
                       const double       direction_,
                       const unsigned int degree)
  {
    inflow.begin_step(time, step_size_, direction != direction_, degree);
    step_start = time;
    step_size  = step_size_;
    direction  = direction_;
  }

  FrozenEquation
  Equation::at(const double time, const Cochain *state)
  {
    const auto      driven    = state != nullptr && problem.velocity_of_state ?
                                  driven_velocity(complex, problem, *state, time) :
                                  nullptr;
    const Velocity &velocity  = driven ? *driven : *problem.velocity;
    const double    amplitude = velocity.amplitude(time);
    // A flow at rest still has a side from which it is about to come.
    const double heading = amplitude != 0 ?
                             amplitude :
                             velocity.amplitude(step_start + step_size / 2);
    const double sign    = direction * heading < 0 ? -1 : 1;

    Shape  passing;
    Shape &shape =
      problem.velocity->has_fixed_shape() ? fixed_shapes[sign < 0] : passing;
    complete(shape, velocity, time, sign);

    // GCC 12 destroys nested aggregates twice if a later initializer throws.
    auto           forcing = forcing_at(time, state);
    FrozenEquation instant{{shape.of_form, std::abs(amplitude), nullptr},
                           {needs_tau() ? shape.of_derivative : nullptr,
                            std::abs(amplitude),
                            nullptr},
                           std::move(forcing)};
    if (complex.has_boundary)
      inflow.add_to(shape, time, instant);
    if (!complex.has_boundary ||
        (!inflow.needs_flow() && (!has_tau || shape.of_derivative)))
      shape.flow = nullptr;
    return instant;
  }

  std::shared_ptr<const Cochain>
  Equation::forcing_at(const double time, const Cochain *state)
  {
    std::shared_ptr<const Cochain> source = steady_source;
    if (problem.source && !source)
      {
        const auto reduced = [&](const Field &field, const double when = 0) {
          return reduce(complex, problem.form, field, when);
        };
        source_shapes.release();
        const auto known =
          problem.source.depends_on_time ?
            shapes_of(problem.source, time, source_shapes, reduced) :
            Mixture<Cochain>();
        auto sum = std::make_shared<Cochain>(known.parts.empty() ?
                                               reduced(problem.source, time) :
                                               complex.space(k).make_cochain());
        for (const auto &[shape, weight] : known.parts)
          sum->add(weight, *shape);
        source = sum;
        if (!problem.source.depends_on_time)
          steady_source = source;
      }
    if (state == nullptr || problem.terms.empty())
      return source;
    auto sum =
      std::make_shared<Cochain>(sum_of_terms(complex, problem, *state, time));
    if (source)
      *sum += *source;
    return sum;
  }

  unsigned int
  Equation::contract(const Contraction &contraction,
                     const Cochain     &in,
                     Cochain           &scratch,
                     Cochain           &out) const
  {
    if (scratch.size() == 0)
      scratch.reinit(out);
    contraction.right_hand_side(in, scratch);
    return contraction.product->solve_mass(scratch, out, rule);
  }

  unsigned int
  Equation::interior_product(const FrozenEquation &instant, const Cochain &form)
  {
    return contract(instant.of_form, form, flux_moments, sigma);
  }

  unsigned int
  Equation::rate_of_change(const FrozenEquation &instant,
                           const Cochain        &form,
                           Cochain              &rate)
  {
    unsigned int iterations = 0;

    if (has_sigma)
      {
        iterations += interior_product(instant, form);
        exterior_derivative(complex, k - 1, sigma, rate);
        rate *= -1;
      }
    else
      rate = 0.;
    if (needs_tau())
      {
        if (derivative.size() == 0)
          derivative = complex.space(k + 1).make_cochain();
        exterior_derivative(complex, k, form, derivative);
        iterations += contract(instant.of_derivative, derivative, moments, tau);
        rate -= tau;
      }
    if (instant.source)
      rate += *instant.source;
    return iterations;
  }

  FrozenEquation
  Equation::linear_part(const double time)
  {
    const bool is_reversed = problem.reverse_at && time >= *problem.reverse_at;
    begin_step(time, 0, is_reversed ? -1 : 1, 1);
    FrozenEquation instant   = at(time);
    instant.source           = nullptr;
    instant.of_form.boundary = instant.of_derivative.boundary = nullptr;
    return instant;
  }

  double
  Equation::spectral_radius(const double time)
  {
    const FrozenEquation instant  = linear_part(time);
    const StoppingRule   accurate = std::exchange(rule, {1e-4, 1000});
    Cochain              form = rough_cochain(complex, k), rate = form;
    const double         radius =
      1.03 * radius_by_power_method(60, [&](const double factor) {
        rate_of_change(instant, form, rate);
        form.equ(factor, rate);
        return form.l2_norm();
      });
    rule = accurate;
    return radius;
  }
} // namespace Mimetic
