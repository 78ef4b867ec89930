#include "coefficients.h"

#include <algorithm>

#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    /**
     * A fast reaction has to see the source that it balances, and the source of
     * a mixing ratio needs the carrier. Both act on the sub-cells.
     */
    bool
    has_source_on_sub_cells(const Problem &problem, const unsigned int index)
    {
      return problem.tracer_kind == TracerKind::mixing_ratio ||
             std::any_of(problem.reactions.begin(),
                         problem.reactions.end(),
                         [&](const Reaction &reaction) {
                           const auto has = [&](const auto &list) {
                             return std::count(list.begin(),
                                               list.end(),
                                               index) > 0;
                           };
                           return has(reaction.changed) || has(reaction.read);
                         });
    }
  } // namespace

  unsigned int
  samples_in_step(const Form form, const Scheme &scheme)
  {
    // A scalar samples for itself, so one serves the watch.
    if (form != Form::density)
      return 1;
    return scheme.integrator == Integrator::gauss ? scheme.stages :
                                                    (scheme.order + 1) / 2;
  }

  Problem
  problem_of_tracer(const Problem &problem, const unsigned int index)
  {
    const Tracer &tracer = problem.tracers[index];
    Problem       own;
    own.velocity           = problem.velocity;
    own.walls              = problem.walls;
    own.is_adjoint         = problem.is_adjoint;
    own.source             = tracer.source;
    own.inflow             = tracer.inflow;
    own.inflow_by_boundary = tracer.inflow_by_boundary;
    own.fate               = tracer.fate;
    own.fixed_boundaries   = problem.fixed_boundaries;
    own.diffusivity =
      tracer.diffusivity ? tracer.diffusivity : problem.diffusivity;
    return own;
  }

  bool
  for_any_field(const Problem                              &problem,
                const std::function<bool(const Problem &)> &test)
  {
    for (unsigned int i = 0; i < problem.tracers.size(); ++i)
      if (test(problem_of_tracer(problem, i)))
        return true;
    return test(problem);
  }

  bool
  has_diffusion(const Problem &problem)
  {
    return for_any_field(problem, [](const Problem &field) {
      return bool(field.diffusivity);
    });
  }

  bool
  has_fates(const Problem &problem)
  {
    return for_any_field(problem, [](const Problem &field) {
      return !is_empty(field.fate);
    });
  }

  bool
  changes_in_time(const Fate &fate)
  {
    bool changes = fate.settling && fate.settling.depends_on_time;
    for (const auto *table : {&fate.deposition, &fate.flux_by_boundary})
      for (const auto &[id, field] : *table)
        changes = changes || (field && field.depends_on_time);
    return changes;
  }

  std::shared_ptr<const Velocity>
  downward_velocity(const CellComplex &complex,
                    const Problem     &problem,
                    const Field       &speed)
  {
    const unsigned int dim = complex.spacedim;
    return velocity_from_field(
      {dim,
       speed.depends_on_time,
       [speed, dim, up = problem.vertical](const Position   *points,
                                           const std::size_t n,
                                           const double      time,
                                           double           *values) {
         std::vector<double> speeds(n);
         speed.evaluate(points, n, time, speeds.data());
         if (up)
           up.evaluate(points, n, time, values);
         for (std::size_t i = 0; i < n * dim; ++i)
           values[i] = -speeds[i / dim] * (up                 ? values[i] :
                                           i % dim + 1 == dim ? 1 :
                                                                0);
       }});
  }

  Coefficients::OfField::OfField(Coefficients      &step,
                                 const Problem     &whole,
                                 const unsigned int field,
                                 const unsigned int n_samples)
    : problem(field == 0 ? whole : problem_of_tracer(whole, field - 1))
    , boundary(step.cells,
               problem,
               field > 0 && whole.tracer_kind == TracerKind::mixing_ratio ?
                 &step.boundary_of(0) :
                 nullptr)
    , source(step.cells,
             problem.source,
             n_samples,
             field > 0 && has_source_on_sub_cells(whole, field - 1))
  {
    if (problem.fate.settling)
      settling.emplace(step.cells,
                       downward_velocity(step.cells.complex,
                                         whole,
                                         problem.fate.settling),
                       n_samples);
  }

  Coefficients::Coefficients(const CellComplex &complex,
                             const Problem     &problem,
                             const Scheme      &scheme)
    : cells(complex)
    // Where the stages find their own velocity, one sample serves the rest.
    , flow(cells,
           problem.velocity,
           problem.velocity_of_state ? 1 :
                                       samples_in_step(problem.form, scheme))
    , velocity(cells, problem.is_adjoint)
  {
    for (unsigned int field = 0; field <= problem.tracers.size(); ++field)
      fields.emplace_back(*this,
                          problem,
                          field,
                          samples_in_step(problem.form, scheme));
  }

  void
  Coefficients::begin_step(const double time,
                           const double size,
                           const double direction)
  {
    start     = time;
    step_size = size;
    flow.begin_step(time, size, direction);
    for (OfField &field : fields)
      if (field.settling)
        field.settling->begin_step(time,
                                   size,
                                   field.problem.is_adjoint ? -1 : 1);
    begin_data(time, size);
  }

  double
  Coefficients::settling_rate() const
  {
    double rate = 0;
    for (const OfField &field : fields)
      if (field.settling)
        for (const FlowMixture &now : field.settling->at_samples)
          rate = std::max(rate, now.norm(&FlowShape::crossing_rate));
    return rate;
  }

  double
  Coefficients::try_settling(const double time, const double size)
  {
    for (OfField &field : fields)
      if (field.settling)
        field.settling->try_step(time, size);
    return settling_rate();
  }

  void
  Coefficients::sample_data(const double time, const double size)
  {
    begin_data(time, size);
    move_to(flow.mean, time);
  }

  void
  Coefficients::begin_data(const double time, const double size)
  {
    for (OfField &field : fields)
      {
        if (field.problem.source)
          field.source.begin_step(time, size);
        field.boundary.begin_step();
      }
  }

  void
  Coefficients::move_to(const FlowMixture &mixture, const double time)
  {
    velocity.set(mixture);
    if (!cells.complex.has_boundary)
      return;
    const auto update = [&] {
      for (OfField &field : fields)
        field.boundary.update(velocity, time);
    };
    bool may_throw = false;
    for (unsigned int field = 0; field < n_fields(); ++field)
      may_throw = may_throw || !boundary_of(field).is_up_to_date(velocity);
    if (may_throw)
      collectively(cells.complex.communicator, update);
    else
      update();
  }

  void
  Coefficients::sample_boundary()
  {
    for (unsigned int i = 0; i < flow.at_samples.size(); ++i)
      move_to(flow.at_samples[i], flow.times[i]);
  }
} // namespace Mimetic
