#pragma once

#include "advection/steppers/all_fields.h"
#include "advection/timeline.h"
#include "time/solve_control.h"

namespace Mimetic
{
  /**
   * The map Φ from the fields at time 0 to those at the end of some steps,
   * which are the same each time. All members are collective.
   */
  class PeriodMap
  {
  public:
    /// The arguments outlive this object. The @p transport is at time 0.
    PeriodMap(const CellComplex  &complex,
              const Problem      &problem,
              Transport          &transport,
              const SolveControl &control);

    /// Takes the Transport back to time 0, with these @p fields.
    void
    start(const AllFields &fields);

    /// Φ(@p fields). It may throw an Interruption.
    AllFields operator()(const AllFields             &fields,
                         const std::function<void()> &after_each_step = {});

    /// The time that the steps span.
    double
    length() const
    {
      return steps.back().first + steps.back().second;
    }

    /// A line that tells the user of the steps.
    std::string
    description() const;

    /**
     * Factors for the entries of a field, with which their plain norm is like
     * that of L2, however the cells differ in size.
     */
    Cochain
    entry_weights() const;

    const CellComplex  &complex;
    const Problem      &problem;
    Transport          &transport;
    const SolveControl &control;

    StepPieces steps;
    /// The number of periods that have been taken.
    std::uint64_t count = 0;
    /// What the lines of progress say beside that.
    std::string status;

  private:
    /// As in Transport::History, at time 0.
    const std::optional<std::vector<double>> volume_factors;
  };
} // namespace Mimetic
