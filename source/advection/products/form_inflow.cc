#include "form_inflow.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/forms/exterior_derivative.h>

#include <cmath>

#include "base/ranks.h"
#include "cell_moments.h"

namespace Mimetic
{
  FormInflow::FormInflow(const CellComplex &complex,
                         const Problem     &problem,
                         const bool         dissipates)
    : holds_fixed_trace(problem.diffusivity &&
                        (problem.form == Form::circulation ?
                           complex.dim > 1 :
                           form_degree(problem.form, complex.dim) == 0))
    , complex(complex)
    , problem(problem)
    , k(form_degree(problem.form, complex.dim))
    , dissipates(dissipates)
  {
    if (!complex.has_boundary)
      return;
    if (has_inflow(problem) && k > 0)
      inflow_contraction.emplace(complex,
                                 problem,
                                 BoundaryReduction::Of::contraction);
    if (has_inflow(problem) && k < complex.dim)
      inflow_trace.emplace(complex, problem, BoundaryReduction::Of::form);
    if (holds_fixed_trace && dissipates && !problem.fixed_boundaries.empty())
      fixed_faces.emplace(complex, problem);
  }

  void
  FormInflow::begin_step(const double       time,
                         const double       size,
                         const bool         turns,
                         const unsigned int degree)
  {
    if (has_inflow(problem, true) || !problem.velocity->is_steady() || turns)
      traces.clear();
    step_start     = time;
    step_size      = size;
    trace_instants = has_inflow(problem, true) ?
                       gauss_lobatto(degree + 1).points :
                       std::vector<double>{0.};
  }

  std::vector<bool>
  FormInflow::with_fixed(const Shape      &shape,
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
  FormInflow::renew_holds(Shape          &shape,
                          const Velocity &velocity,
                          const double    time,
                          const double    sign) const
  {
    const std::pair step(step_start, step_size);
    const bool      is_first = !shape.step_of_holds;
    if (!fixed_faces || shape.step_of_holds == step ||
        (!is_first && velocity.is_steady() &&
         !problem.diffusivity.depends_on_time))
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
  FormInflow::hold_fixed_faces(const Shape     &shape,
                               InteriorProduct &product) const
  {
    if (!holds_fixed_trace || !complex.has_boundary ||
        problem.fixed_boundaries.empty())
      return;
    const unsigned int degree = product.flux_space().lattice.k;
    std::vector<bool>  faces  = with_fixed(shape, {});
    Cochain            mask =
      entries_on_faces(complex, degree, with_fixed(shape, {}, Hold::whole));
    mask += entries_within(complex, degree, faces);
    // Nothing diffuses along a free face in σ, so no layer is resolved there.
    if (fixed_faces && degree < k)
      {
        faces.flip();
        const Cochain rims = entries_on_faces(complex, degree, faces);
        for (unsigned int i = 0; i < rims.locally_owned_size(); ++i)
          if (rims.local_element(i) != 0)
            mask.local_element(i) = 0;
      }
    product.prescribe(std::move(mask));
  }

  void
  FormInflow::find_trace_rule(Shape &shape) const
  {
    auto found  = std::make_shared<TraceRule>();
    found->held = shape.of_derivative->prescribed_entries;
    // Here τ is a mass flux, which is also prescribed, as zero, on walls and
    // wherever the flow is tangential.
    if (k > 0 && k + 1 == complex.dim)
      {
        const auto entries_with = [&](const Intake least) {
          const std::vector<bool> faces =
            faces_with(shape.first().intakes, least);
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
    if (shape.first().has_open_entries)
      found->drawn =
        entries_under_inflow(complex, k, *shape.flow, shape.first().intakes);
    found->acts      = over_ranks(MPI_MAX,
                             double(found->held.size() + found->drawn.size()),
                             complex.communicator) > 0;
    shape.trace_rule = std::move(found);
  }

  Cochain
  FormInflow::trace_at(const double time, const unsigned int order) const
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
  FormInflow::data_of_tau(const Shape          &shape,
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
  FormInflow::add_to(Shape &shape, const double time, FrozenEquation &instant)
  {
    const bool needs_tau = instant.of_derivative.product != nullptr;
    if (needs_tau && !shape.trace_rule)
      find_trace_rule(shape);
    if (problem.diffusivity && !shape.held_faces)
      shape.held_faces = std::make_shared<const std::vector<bool>>(with_fixed(
        shape,
        faces_with(shape.first().intakes,
                   k == complex.dim ? Intake::partial : Intake::full)));
    instant.trace_rule = needs_tau ? shape.trace_rule : nullptr;
    instant.held_faces = shape.held_faces;
    if (inflow_trace && traces.empty() &&
        (needs_tau || shape.of_form->has_open_entries))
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
    if (needs_tau && (inflow_trace || instant.source))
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
  FormInflow::held_entries(const FrozenEquation &instant) const
  {
    if (instant.trace_rule &&
        (instant.of_derivative.scale > 0 || holds_fixed_trace))
      return instant.trace_rule->held;
    return {};
  }

  void
  FormInflow::counter_data(const FrozenEquation &instant, Cochain &form) const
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
  FormInflow::impose(const FrozenEquation &instant, Cochain &form) const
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

  bool
  FormInflow::is_met_by(const FrozenEquation &instant,
                        const Cochain        &form) const
  {
    // The two are integrated by different rules.
    constexpr double tolerance = 1e-6;
    Cochain          change    = form;
    impose(instant, change);
    for (const DrawnEntry &entry : instant.trace_rule->drawn)
      change.local_element(entry.index) =
        traces.empty() ? 0 : traces[0].local_element(entry.index);
    change -= form;
    return change.linfty_norm() <= tolerance * form.linfty_norm();
  }
} // namespace Mimetic
