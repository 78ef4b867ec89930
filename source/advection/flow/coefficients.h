#pragma once

#include <mimetic/advection/problem.h>

#include <deque>

#include "flow.h"
#include "open_boundary.h"
#include "source.h"

namespace Mimetic
{
  /**
   * What drives a density or a scalar, and any tracers, during the present
   * step. The kernel, the limiter, the control of the step and the watch on
   * growth all read it here. Field 0 is the form, and field i the i-th tracer.
   */
  struct Coefficients
  {
    /// The first two arguments have to outlive this object. Collective.
    Coefficients(const CellComplex &complex,
                 const Problem     &problem,
                 const Scheme      &scheme);

    /// Moves to a step with the velocity times @p direction. Collective.
    void
    begin_step(double time, double size, double direction);

    /// Sets the #velocity and the boundaries to those at a time. Collective.
    void
    move_to(const FlowMixture &mixture, double time);

    /// Lets the boundaries see the step, for a stepper that does not use them.
    void
    sample_boundary();

    /// Moves the sources and the boundaries to a span of time, and leaves the
    /// #flow where it is. Collective.
    void
    sample_data(double time, double size);

    unsigned int
    n_fields() const
    {
      return fields.size();
    }

    const OpenBoundary &
    boundary_of(const unsigned int field) const
    {
      return fields[field].boundary;
    }

    const Source &
    source_of(const unsigned int field) const
    {
      return fields[field].source;
    }

    /// The settling velocity of a field in the step, or null.
    const Flow *
    settling_of(const unsigned int field) const
    {
      return fields[field].settling ? &*fields[field].settling : nullptr;
    }

    /// In an adjoint it has no given fluxes.
    const Fate &
    fate_in_effect(const unsigned int field) const
    {
      return fields[field].problem.fate;
    }

    /// A bound on the crossing rates of all settling in the step.
    double
    settling_rate() const;

    /// The same for a step that may yet be taken. Collective.
    double
    try_settling(double time, double size);

    CellBatches cells;
    Flow        flow;
    FlowMixer   velocity;
    double      start = 0, step_size = 0;

  private:
    struct OfField
    {
      OfField(Coefficients  &step,
              const Problem &whole,
              unsigned int   field,
              unsigned int   n_samples);

      const Problem       problem;
      OpenBoundary        boundary;
      Source              source;
      std::optional<Flow> settling;
    };

    void
    begin_data(double time, double size);

    std::deque<OfField> fields;
  };

  /// How often a step samples a source that is no sum of steady shapes.
  unsigned int
  samples_in_step(Form form, const Scheme &scheme);

  /// The problem that a tracer would be on its own.
  Problem
  problem_of_tracer(const Problem &problem, unsigned int index);

  /// Whether any field has a diffusivity.
  bool
  has_diffusion(const Problem &problem);

  /// The Fate of a @p field, where 0 is the form.
  inline const Fate &
  fate_of(const Problem &problem, const unsigned int field)
  {
    return field == 0 ? problem.fate : problem.tracers[field - 1].fate;
  }

  /// Whether a @p fate has deposition or a flux through a boundary.
  inline bool
  has_exchange(const Fate &fate)
  {
    return !fate.deposition.empty() || !fate.flux_by_boundary.empty();
  }

  inline bool
  is_empty(const Fate &fate)
  {
    return !fate.settling && !has_exchange(fate);
  }

  bool
  changes_in_time(const Fate &fate);

  /// The velocity with this @p speed against Problem::vertical, or else against
  /// the last coordinate.
  std::shared_ptr<const Velocity>
  downward_velocity(const CellComplex &complex,
                    const Problem     &problem,
                    const Field       &speed);

  /// Whether a @p field is a tracer of TracerKind::scalar.
  inline bool
  is_scalar_tracer(const Problem &problem, const unsigned int field)
  {
    return field > 0 && problem.tracer_kind == TracerKind::scalar;
  }

  /// Whether any field settles, is deposited or has a flux through a boundary.
  bool
  has_fates(const Problem &problem);

  /// Whether a @p test holds for the problem, or for that of any tracer.
  bool
  for_any_field(const Problem                              &problem,
                const std::function<bool(const Problem &)> &test);
} // namespace Mimetic
