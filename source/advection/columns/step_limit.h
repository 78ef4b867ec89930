#pragma once

#include "model_flow.h"

namespace Mimetic
{
  /**
   * The steps in which no sweep takes more out of a cell than it holds. Each
   * half of a step has the fluxes of its end, so that is a condition on the two
   * ends alone. The vertical sweep has none.
   */
  class StepLimit
  {
  public:
    /// The share of a cell that a sweep may take.
    static constexpr double most_taken = 0.9;

    /// Both have to outlive this object.
    StepLimit(const ModelFlow   &flow,
              const Strips      &strips,
              const unsigned int dim)
      : flow(flow)
      , strips(strips)
      , dim(dim)
    {}

    /**
     * The largest share that a sweep takes for each second of a step, in the
     * present interval. Cells that flood or fall dry do not count. Collective.
     */
    double
    crossing_rate();

    /// The same in the columns that are not zero among the @p places, which
    /// are empty or one for each strip. Collective.
    double
    crossing_rate_in(const std::vector<Simd> &places);

    /// The first of the parts in which a step has to be taken, if another flow
    /// has this @p added crossing rate in every cell. Collective.
    double
    first_part(double time, double step_size, double added);

  private:
    /// What a cell has at both ends of the interval.
    struct Tidal
    {
      /// What is asked of the volume at the start and at the end of a step.
      std::array<double, 2> volume, at_start, at_end;
    };

    void
    update();

    const ModelFlow   &flow;
    const Strips      &strips;
    const unsigned int dim;
    unsigned long long n_changes = 0;
    double             rate      = 0;
    std::vector<Simd>  of_strips;
    std::vector<Tidal> tidal;
    bool               has_tidal = false;
  };
} // namespace Mimetic
