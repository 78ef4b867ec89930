#pragma once

#include <mimetic/advection/problem.h>

#include <utility>

#include "time_resolution.h"

namespace Mimetic
{
  /// The start and the length of each part of a step.
  using StepPieces = std::vector<std::pair<double, double>>;

  /**
   * All that the data of a problem do in time: the *breaks*, which are their
   * records and switches, and how fast they change in between. No step reaches
   * across a break. All members are collective.
   */
  class Timeline
  {
  public:
    /// The first two arguments have to outlive this object.
    Timeline(const CellComplex &complex,
             const Problem     &problem,
             const Scheme      &scheme);

    Timeline(const Timeline &) = delete;

    /// The first break after @p from, and up to @p to.
    std::optional<double>
    next_break(double from, double to) const;

    /**
     * The longest step up to @p size that follows the data closely, in a run
     * from zero to @p end_time. It must not reach across a break.
     */
    double
    close_step(double time, double size, double end_time);

    /// The shortest of those steps in a span, but for those beside a break.
    double
    shortest_close_step(double time, double size, double end_time);

    /**
     * Cuts a step at the reversal and the breaks, and further wherever it would
     * miss a part of a formula. The pieces leave out a few ulps around a break,
     * so that every stage is on the proper side.
     */
    StepPieces
    pieces_of_step(double time, double size);

    /// Times in a span at which the velocity may be far from that at others.
    std::vector<double>
    telling_instants(double time, double end_time);

  private:
    /// Makes the #formulas and the #others, unless they are.
    void
    prepare();

    double
    shortened(std::vector<TimeResolution>  &signals,
              double                        time,
              double                        size,
              const TimeResolution::Demand &demand);

    /// Appends the pieces of a span without a break.
    void
    cut_smooth_span(double time, double size, StepPieces &pieces);

    const CellComplex  &complex;
    const Problem      &problem;
    const unsigned int  order;
    std::vector<double> record_times;

    std::optional<Probes> probes;
    /// Functions in C++ may be costly, so only automatic steps sample them.
    std::vector<TimeResolution> formulas, others;
    /// The last result of close_step(), which need not be judged again.
    std::pair<double, double> close_span{};
  };

  /// Whether the velocity, or any source, inflow, diffusivity or reaction,
  /// does.
  bool
  changes_in_time(const Problem &problem);

  /// Whether reactions are taken in turn with inflow, releases, or the
  /// density's source.
  bool
  has_driven_reactions(const Problem &problem);
} // namespace Mimetic
