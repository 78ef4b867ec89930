#pragma once

#include <mimetic/advection/problem.h>

#include "base/time_signal.h"

namespace Mimetic
{
  /// Points in a few cells, whichever ranks own them. Collective.
  Probes
  make_probes(const CellComplex &complex);

  /// This rank's values of some data at a time. It may be collective.
  using SamplesInTime = std::function<std::vector<double>(double time)>;

  /// At a point in each cell, or else on each boundary face. Both arguments
  /// have to outlive the result.
  SamplesInTime
  field_sampler(const CellComplex &complex,
                const Field       &field,
                bool               on_boundary);

  /// The weights of a sum, or else the fluxes through some of the cells.
  std::vector<double>
  sample_velocity(const CellComplex &complex,
                  const Velocity    &velocity,
                  double             time);

  /**
   * The signals of those data of a @p problem that are neither formulas nor
   * records, such as functions in C++. Only their values are known. Both
   * arguments have to outlive the result.
   */
  std::vector<std::shared_ptr<const TimeSignal>>
  sampled_signals(const CellComplex &complex, const Problem &problem);

  /// Calls @p visit for each source, inflow and diffusivity of a @p problem.
  void
  for_each_datum(
    const Problem                                              &problem,
    const std::function<void(const Field &, bool on_boundary)> &visit);
} // namespace Mimetic
