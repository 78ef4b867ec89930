#include "equation.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

#include <cmath>

#include "base/power_method.h"
#include "base/ranks.h"
#include "basis/quadrature.h"
#include "closedness.h"
#include "forms/layout.h"
#include "forms/rough_cochain.h"
#include "local_product.h"
#include "product_traits.h"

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
    , holds_fixed_trace(
        problem.diffusivity &&
        (k == 0 || (problem.form == Form::circulation && k < complex.dim)))
    , complex(complex)
    , problem(problem)
    , rule(rule)
    , product(product)
    , own_product(own_product)
    , dissipates(!own_product && traits_of(product).dissipates)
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
      tau = complex.space(k).make_cochain();
    if (with_data && k < complex.dim)
      inflow_trace.emplace(complex, problem, BoundaryReduction::Of::form);
    if (holds_fixed_trace && dissipates && complex.has_boundary &&
        !problem.fixed_boundaries.empty())
      fixed_faces.emplace(complex, problem);
  }

  std::vector<bool>
  Equation::with_fixed(const Shape      &shape,
                       std::vector<bool> faces,
                       const Hold        least) const
  {
    faces.resize(complex.boundary_faces.size());
    for (std::size_t f = 0; f < faces.size(); ++f)
      faces[f] =
        faces[f] ||
        (fixed_faces ? shape.holds[f] >= least :
                       is_fixed(problem, complex.boundary_faces[f].id));
    return faces;
  }

  void
  Equation::renew_holds(Shape          &shape,
                        const Velocity &velocity,
                        const double    time,
                        const double    sign) const
  {
    const std::pair step(step_start, step_size);
    const bool      is_first = !shape.step_of_holds;
    if (!is_first &&
        (shape.step_of_holds == step ||
         (velocity.is_steady() && !problem.diffusivity.depends_on_time)))
      return;
    const auto   flow   = is_first ?
                            std::make_shared<const FlowSnapshot>(
                          complex, velocity, complex.degree + 1, time, sign) :
                            shape.flow;
    const double middle = step_start + step_size / 2;
    auto         holds =
      fixed_faces->holds(*flow, std::abs(velocity.amplitude(middle)), middle);
    if (is_first || over_ranks(MPI_MAX,
                               holds != shape.holds ? 1 : 0,
                               complex.communicator) > 0)
      {
        shape       = {};
        shape.flow  = flow;
        shape.holds = std::move(holds);
      }
    shape.step_of_holds = step;
  }

  void
  Equation::find_trace_rule(Shape &shape) const
  {
    auto found  = std::make_shared<TraceRule>();
    found->held = shape.of_derivative->prescribed_entries;
    // Here τ is a mass flux, which is also prescribed, as zero, on walls and
    // wherever the flow is tangential.
    if (has_sigma && k + 1 == complex.dim)
      {
        const auto entries_with = [&](const Intake least) {
          const std::vector<bool> faces = faces_with(shape.intakes(), least);
          return entries_on_faces(
            complex, k, holds_fixed_trace ? with_fixed(shape, faces) : faces);
        };
        shape.inlets =
          std::make_shared<const Cochain>(entries_with(Intake::partial));
        // The other products pin σ on all of those faces, so the trace has to
        // match.
        const Cochain within =
          dissipates ? entries_with(Intake::full) : *shape.inlets;
        found->held.clear();
        for (unsigned int i = 0; i < within.locally_owned_size(); ++i)
          if (within.local_element(i) != 0)
            found->held.push_back(i);
      }
    if ((has_sigma ? shape.of_form : shape.of_derivative)->has_open_entries)
      found->drawn =
        entries_under_inflow(complex, k, *shape.flow, shape.intakes());
    found->acts      = over_ranks(MPI_MAX,
                             double(found->held.size() + found->drawn.size()),
                             complex.communicator) > 0;
    shape.trace_rule = std::move(found);
  }

  std::shared_ptr<const InteriorProduct>
  Equation::make_product(const Shape          &shape,
                         const ProductFactory &factory,
                         const FlowSnapshot   &flow) const
  {
    std::unique_ptr<InteriorProduct> made = factory.make(flow);
    if (holds_fixed_trace && complex.has_boundary &&
        !problem.fixed_boundaries.empty())
      {
        const unsigned int degree = made->flux_space().lattice.k;
        Cochain            mask =
          entries_on_faces(complex, degree, with_fixed(shape, {}, Hold::whole));
        mask += entries_within(complex, degree, with_fixed(shape, {}));
        // Nothing diffuses along a free face in σ, so no layer is resolved
        // there.
        if (fixed_faces && degree < k)
          {
            std::vector<bool> free = with_fixed(shape, {});
            free.flip();
            const Cochain rims = entries_on_faces(complex, degree, free);
            for (unsigned int i = 0; i < rims.locally_owned_size(); ++i)
              if (rims.local_element(i) != 0)
                mask.local_element(i) = 0;
          }
        made->prescribe(std::move(mask));
      }
    return made;
  }

  void
  Equation::complete(Shape          &shape,
                     const Velocity &velocity,
                     const double    time,
                     const double    sign)
  {
    if (fixed_faces)
      renew_holds(shape, velocity, time, sign);
    const auto sample = [&](const ProductFactory &factory) {
      return shape.flow && shape.flow->lattice.p == factory.flow_degree ?
               shape.flow :
               std::make_shared<const FlowSnapshot>(
                 complex, velocity, factory.flow_degree, time, sign);
    };
    if (has_sigma && !shape.of_form)
      {
        shape.flow    = sample(*form_factory);
        shape.of_form = make_product(shape, *form_factory, *shape.flow);
      }
    if (needs_tau() && !shape.of_derivative)
      {
        if (!derivative_factory)
          derivative_factory =
            make_product_factory(complex, problem, product, k + 1, own_product);
        const auto flow     = sample(*derivative_factory);
        shape.of_derivative = make_product(shape, *derivative_factory, *flow);
        if (!has_sigma)
          shape.flow = flow;
        if (complex.has_boundary)
          find_trace_rule(shape);
      }
    if (problem.diffusivity && complex.has_boundary && !shape.held_faces)
      shape.held_faces = std::make_shared<const std::vector<bool>>(with_fixed(
        shape,
        faces_with(shape.intakes(),
                   k == complex.dim ? Intake::partial : Intake::full)));
    if (!complex.has_boundary || (!has_inflow(problem) && !fixed_faces &&
                                  (!has_tau || shape.of_derivative)))
      shape.flow = nullptr;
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
    constexpr double tolerance   = 1e-6;
    stays_closed                 = false;
    const FrozenEquation instant = at(step_start + step_size / 2);
    Cochain              change  = form;
    impose_inflow(instant, change);
    for (const DrawnEntry &entry : instant.trace_rule->drawn)
      change.local_element(entry.index) =
        traces.empty() ? 0 : traces[0].local_element(entry.index);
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
    auto sum =
      std::make_shared<Cochain>(sum_of_terms(complex, problem, *state, time));
    if (source)
      *sum += *source;
    return sum;
  }

  Cochain
  Equation::trace_at(const double time, const unsigned int order) const
  {
    Cochain sum = complex.space(k).make_cochain();
    if (traces.size() == 1 || step_size == 0)
      return order == 0 ? traces[0] : sum;
    const Matrix weights =
      lagrange_values(trace_instants, {(time - step_start) / step_size}, order);
    for (unsigned int i = 0; i < traces.size(); ++i)
      sum.add(weights(0, i) / (order == 0 ? 1 : step_size), traces[i]);
    return sum;
  }

  Cochain
  Equation::data_of_tau(const Shape          &shape,
                        const Cochain        *contracted,
                        const double          time,
                        const FrozenEquation &instant) const
  {
    // On the boundary, τ = source - ∂g/∂t - E σ.
    Cochain given =
      instant.source ? *instant.source : complex.space(k).make_cochain();
    if (contracted != nullptr)
      given.add(-instant.of_form.scale,
                exterior_derivative(complex, k - 1, *contracted));
    if (traces.size() > 1)
      given -= trace_at(time, 1);
    if (shape.inlets)
      given.scale(*shape.inlets);
    Cochain data = shape.of_derivative->boundary_moments(given);
    if (!shape.of_derivative->has_open_entries)
      return data;
    Cochain slopes;
    if (inflow_trace)
      {
        slopes = exterior_derivative(complex, k, trace_at(time, 0));
        slopes *= instant.of_derivative.scale;
      }
    shape.of_derivative->add_open_moments(given,
                                          inflow_trace ? &slopes : nullptr,
                                          data);
    return data;
  }

  void
  Equation::add_inflow(Shape &shape, const double time, FrozenEquation &instant)
  {
    instant.trace_rule = needs_tau() ? shape.trace_rule : nullptr;
    instant.held_faces = shape.held_faces;
    if (inflow_trace && traces.empty() &&
        (needs_tau() || shape.of_form->has_open_entries))
      for (const double fraction : trace_instants)
        traces.push_back(
          inflow_trace->reduce(*shape.flow, step_start + fraction * step_size));

    auto &of_sigma = instant.of_form.boundary = shape.steady_sigma_data;
    std::shared_ptr<const Cochain> contracted = shape.contracted_inflow;
    if (inflow_contraction && !of_sigma)
      {
        if (!contracted)
          contracted = std::make_shared<const Cochain>(
            inflow_contraction->reduce(*shape.flow, time));
        if (!has_inflow(problem, true))
          shape.contracted_inflow = contracted;
        Cochain data = shape.of_form->boundary_moments(*contracted);
        if (shape.of_form->has_open_entries)
          {
            const Cochain trace = trace_at(time, 0);
            shape.of_form->add_open_moments(*contracted, &trace, data);
          }
        data *= instant.of_form.scale;
        of_sigma = std::make_shared<const Cochain>(std::move(data));
      }
    if (needs_tau() && (inflow_trace || instant.source))
      instant.of_derivative.boundary =
        shape.steady_tau_data ?
          shape.steady_tau_data :
          std::make_shared<const Cochain>(
            data_of_tau(shape, contracted.get(), time, instant));
    if (problem.velocity->is_steady() && !has_unsteady_data(problem) &&
        problem.terms.empty())
      {
        shape.steady_sigma_data = of_sigma;
        shape.steady_tau_data   = instant.of_derivative.boundary;
      }
  }

  std::vector<unsigned int>
  Equation::held_entries(const FrozenEquation &instant) const
  {
    if (instant.trace_rule &&
        (instant.of_derivative.scale > 0 || holds_fixed_trace))
      return instant.trace_rule->held;
    return {};
  }

  void
  Equation::counter_data(const FrozenEquation &instant, Cochain &form) const
  {
    const FormSpace   &space       = complex.space(k);
    const Contraction &contraction = instant.of_derivative;
    // The size of the data, as that of their moments.
    const double size =
      traces[0].linfty_norm() * std::pow(complex.degree + 1, k);
    Cochain shares = space.make_cochain();
    for (const auto &[i, rate, speed] : instant.trace_rule->drawn)
      if (const double push =
            std::min(std::abs(contraction.boundary->local_element(i)),
                     size * contraction.scale * speed / 2);
          push > size * contraction.scale * rate)
        shares.local_element(i) =
          std::expm1(step_size * (contraction.scale * rate - push / size));
    if (shares.linfty_norm() == 0)
      return;

    // The push is one on the moments, so the inner ones must stay as they are.
    const Moments basis(complex.degree);
    Cochain       difference = form;
    difference -= traces[0];
    CellValues change = moments_on_cells(complex, space, basis, difference);
    const CellValues factors =
      gather_cells(complex, space, shares, Signs::ignore);
    for (std::size_t i = 0; i < change.values.size(); ++i)
      change.values[i] *= factors.values[i];
    form += cochain_of_moments(complex, space, basis, change);
  }

  void
  Equation::impose_inflow(const FrozenEquation &instant, Cochain &form) const
  {
    if (!instant.trace_rule || !instant.trace_rule->acts)
      return;
    const auto given = [&](const unsigned int i) {
      return traces.empty() ? 0 : traces[0].local_element(i);
    };
    if (!traces.empty())
      counter_data(instant, form);
    for (const DrawnEntry &entry : instant.trace_rule->drawn)
      {
        double &value = form.local_element(entry.index);
        value +=
          std::expm1(-step_size * instant.of_derivative.scale * entry.rate) *
          (value - given(entry.index));
      }
    for (const unsigned int i : held_entries(instant))
      form.local_element(i) = given(i);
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
