#include "equation.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

#include <cmath>

#include "basis/quadrature.h"
#include "closedness.h"
#include "forms/layout.h"
#include "forms/rough_cochain.h"
#include "power_method.h"

namespace Mimetic
{
  void
  Contraction::right_hand_side(const Cochain &form, Cochain &moments) const
  {
    product->contract(form, moments);
    if (scale != 1)
      moments *= scale;
    if (boundary)
      moments += *boundary;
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
    , holds_fixed_trace(
        problem.diffusivity &&
        (k == 0 || (problem.form == Form::circulation && k < complex.dim)))
    , complex(complex)
    , problem(problem)
    , rule(rule)
    , product(product)
    , own_product(own_product)
  {
    const bool with_data = complex.has_boundary && has_inflow(problem);
    if (has_sigma)
      {
        form_factory =
          make_product_factory(complex, problem, product, k, own_product);
        sigma = complex.space(k - 1).make_cochain();
        if (with_data)
          inflow_contraction.emplace(complex,
                                     problem,
                                     BoundaryReduction::Of::contraction);
      }
    if (has_tau)
      {
        tau = complex.space(k).make_cochain();
        if (with_data)
          inflow_trace.emplace(complex, problem, BoundaryReduction::Of::form);
      }
  }

  std::vector<bool>
  Equation::find_faces(const FlowSnapshot *flow, const bool with_fixed) const
  {
    const Lattice lattice(complex.dim, complex.dim - 1, complex.degree);
    CellValues    entering;
    if (flow != nullptr)
      entering = Upwinding(complex,
                           *flow,
                           lattice,
                           sub_cell_nodes(complex.degree),
                           problem.walls,
                           false)
                   .prescribed;
    std::vector<bool> found;
    for (const BoundaryFace &face : complex.boundary_faces)
      {
        found.push_back(with_fixed && is_fixed(problem, face.id));
        if (flow != nullptr)
          for (const unsigned int i : lattice.on_face(face.face))
            if (entering.get(face.cell, i) != 0)
              found.back() = true;
      }
    return found;
  }

  std::shared_ptr<const InteriorProduct>
  Equation::make_product(const ProductFactory &factory,
                         const FlowSnapshot   &flow) const
  {
    std::unique_ptr<InteriorProduct> made = factory.make(flow);
    if (holds_fixed_trace && complex.has_boundary &&
        !problem.fixed_boundaries.empty())
      made->prescribe_faces(find_faces(nullptr, true));
    return made;
  }

  void
  Equation::complete(Shape          &shape,
                     const Velocity &velocity,
                     const double    time,
                     const double    sign)
  {
    const auto sample = [&](const ProductFactory &factory) {
      return shape.flow_of_form &&
                 shape.flow_of_form->lattice.p == factory.flow_degree ?
               shape.flow_of_form :
               std::make_shared<const FlowSnapshot>(
                 complex, velocity, factory.flow_degree, time, sign);
    };
    if (has_sigma && !shape.of_form)
      {
        shape.flow_of_form = sample(*form_factory);
        shape.of_form      = make_product(*form_factory, *shape.flow_of_form);
      }
    if (needs_tau() && !shape.of_derivative)
      {
        if (!derivative_factory)
          derivative_factory =
            make_product_factory(complex, problem, product, k + 1, own_product);
        shape.flow_of_derivative = sample(*derivative_factory);
        shape.of_derivative =
          make_product(*derivative_factory, *shape.flow_of_derivative);
        // Here τ is a mass flux, which is also prescribed, as zero, on walls
        // and wherever the flow is tangential.
        if (has_sigma && k + 1 == complex.dim && complex.has_boundary)
          shape.inlets = std::make_shared<const Cochain>(entries_on_faces(
            complex,
            k,
            find_faces(shape.flow_of_derivative.get(), holds_fixed_trace)));
      }
    if (problem.diffusivity && complex.has_boundary && !shape.held_faces)
      shape.held_faces = std::make_shared<const std::vector<bool>>(find_faces(
        (has_sigma ? shape.flow_of_form : shape.flow_of_derivative).get(),
        true));
    if (!inflow_contraction && !inflow_trace)
      shape.flow_of_form = shape.flow_of_derivative = nullptr;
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
      stays_closed = meets_inflow(form);
    stays_closed =
      stays_closed &&
      has_closed_inflow(complex, problem, step_start + step_size / 2);
  }

  bool
  Equation::meets_inflow(const Cochain &form)
  {
    // The two are integrated by different rules.
    constexpr double tolerance = 1e-6;
    stays_closed               = false;
    Cochain change             = form;
    impose_inflow(at(step_start + step_size / 2), change);
    change -= form;
    return change.linfty_norm() <= tolerance * form.linfty_norm();
  }

  void
  Equation::begin_step(const double       time,
                       const double       step_size_,
                       const double       direction_,
                       const unsigned int degree)
  {
    if (has_inflow(problem, true) || !problem.velocity->is_steady() ||
        direction != direction_)
      traces.clear();
    step_start     = time;
    step_size      = step_size_;
    direction      = direction_;
    trace_instants = has_inflow(problem, true) ?
                       gauss_lobatto(degree + 1).points :
                       std::vector<double>{0.};
  }

  FrozenEquation
  Equation::at(const double time, const Cochain *state)
  {
    const auto      driven    = state != nullptr && problem.velocity_of_state ?
                                  problem.velocity_of_state(complex, *state, time) :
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
      add_inflow(shape, time, instant);
    return instant;
  }

  std::shared_ptr<const Cochain>
  Equation::source_at(const double time)
  {
    if (!problem.source || steady_source)
      return steady_source;
    if (problem.source.depends_on_time && source_shapes.is_known())
      {
        auto sum = std::make_shared<Cochain>(complex.space(k).partitioner);
        source_shapes.release();
        for (const auto &[shape, weight] :
             source_shapes.at(time, [&](const Field &steady, Cochain &target) {
               reduce(complex, problem.form, steady).swap(target);
             }))
          sum->add(weight, *shape);
        return sum;
      }
    auto source = std::make_shared<const Cochain>(
      reduce(complex, problem.form, problem.source, time));
    if (!problem.source.depends_on_time)
      steady_source = source;
    return source;
  }

  std::shared_ptr<const Cochain>
  Equation::forcing_at(const double time, const Cochain *state)
  {
    auto source = source_at(time);
    if (state == nullptr || problem.terms.empty())
      return source;
    auto sum = std::make_shared<Cochain>(
      source ? *source : complex.space(k).make_cochain());
    for (const auto &term : problem.terms)
      {
        const Cochain rate = term(complex, *state, time);
        check_layout(complex.space(k), rate, "The result of a term");
        *sum += rate;
      }
    return sum;
  }

  void
  Equation::add_inflow(Shape &shape, const double time, FrozenEquation &instant)
  {
    instant.inlets                            = shape.inlets;
    instant.held_faces                        = shape.held_faces;
    std::shared_ptr<const Cochain> contracted = shape.contracted_inflow;
    if (inflow_contraction)
      {
        if (!contracted)
          contracted = std::make_shared<const Cochain>(
            inflow_contraction->reduce(*shape.flow_of_form, time));
        if (!has_inflow(problem, true))
          shape.contracted_inflow = contracted;
        auto boundary = std::make_shared<Cochain>(
          shape.of_form->boundary_moments(*contracted));
        *boundary *= instant.of_form.scale;
        instant.of_form.boundary = std::move(boundary);
      }
    if (!needs_tau() || !(inflow_trace || instant.source))
      return;

    // On the boundary, τ = source - ∂g/∂t - E σ.
    Cochain boundary_tau =
      instant.source ? *instant.source : complex.space(k).make_cochain();
    if (contracted)
      boundary_tau.add(-instant.of_form.scale,
                       exterior_derivative(complex, k - 1, *contracted));
    if (inflow_trace && traces.empty())
      for (const double fraction : trace_instants)
        traces.push_back(
          inflow_trace->reduce(*shape.flow_of_derivative,
                               step_start + fraction * step_size));
    if (traces.size() > 1 && step_size > 0)
      {
        const Matrix slopes =
          lagrange_values(trace_instants, {(time - step_start) / step_size}, 1);
        for (unsigned int i = 0; i < traces.size(); ++i)
          boundary_tau.add(-slopes(0, i) / step_size, traces[i]);
      }
    if (shape.inlets)
      boundary_tau.scale(*shape.inlets);
    instant.of_derivative.boundary = std::make_shared<const Cochain>(
      shape.of_derivative->boundary_moments(boundary_tau));
  }

  std::vector<unsigned int>
  Equation::held_entries(const FrozenEquation &instant) const
  {
    std::vector<unsigned int> entries;
    if (needs_tau() && (instant.of_derivative.scale > 0 || holds_fixed_trace))
      for (const unsigned int i :
           instant.of_derivative.product->prescribed_entries)
        if (!instant.inlets || instant.inlets->local_element(i) != 0)
          entries.push_back(i);
    return entries;
  }

  void
  Equation::impose_inflow(const FrozenEquation &instant, Cochain &form) const
  {
    for (const unsigned int i : held_entries(instant))
      form.local_element(i) = traces.empty() ? 0 : traces[0].local_element(i);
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
    const double radius = radius_by_power_method([&](const double factor) {
      rate_of_change(instant, form, rate);
      form.equ(factor, rate);
      return form.l2_norm();
    });
    rule                = accurate;
    return radius;
  }
} // namespace Mimetic
