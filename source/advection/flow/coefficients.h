#pragma once

#include <mimetic/advection/problem.h>

#include "flow.h"
#include "open_boundary.h"
#include "source.h"

namespace Mimetic
{
  /**
   * What drives a density or a scalar during the present step. The kernel, the
   * limiter, the control of the step and the watch on growth all read it here.
   */
  struct Coefficients
  {
    /// The first two arguments have to outlive this object. Collective.
    Coefficients(const CellComplex &complex,
                 const Problem     &problem,
                 const unsigned int n_samples)
      : cells(complex)
      , flow(cells, problem.velocity, n_samples)
      , velocity(cells)
      , boundary(cells, problem)
      , source(cells, problem.source, n_samples)
    {}

    /// Moves to a step with the velocity times @p direction. Collective.
    void
    begin_step(const double time, const double size, const double direction)
    {
      start     = time;
      step_size = size;
      flow.begin_step(time, size, direction);
      source.begin_step(time, size);
      boundary.begin_step();
    }

    /// Sets the #velocity and the #boundary to those at a time. Collective.
    void
    move_to(const FlowMixture &mixture, const double time)
    {
      velocity.set(mixture);
      boundary.update(velocity, time);
    }

    /// Lets the #boundary see the step, for a stepper that does not use it.
    void
    sample_boundary()
    {
      for (unsigned int i = 0; i < flow.at_samples.size(); ++i)
        move_to(flow.at_samples[i], flow.samples.time(i));
    }

    CellBatches  cells;
    Flow         flow;
    FlowMixer    velocity;
    OpenBoundary boundary;
    Source       source;
    double       start = 0, step_size = 0;
  };
} // namespace Mimetic
