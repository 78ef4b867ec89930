#pragma once

#include "driver.h"
#include "solves/modes.h"

namespace Mimetic
{
  /// The part of a Driver that finds modes, and the onset of their growth.
  class Driver::ModeSearch
  {
  public:
    /// It goes on from the SolveMemory of the @p driver.
    ModeSearch(Driver &driver, const SolveControl &control);

    SolveReport
    run();

    /// modes.csv, onset.csv, and a row and a snapshot for each mode.
    void
    write();

  private:
    /// The leading mode at one value of the constant.
    struct Trial
    {
      double value, rate, frequency;
    };

    /// Makes the #system for the present problem.
    void
    build();

    /// Sets the #modes, at a @p value of the constant if one is searched over.
    void
    find(double value, unsigned int count);

    double
    leading_rate(double value);

    double
    search();

    /// Hands the progress to the Driver, and its Transport some state.
    void
    remember();

    void
    recall();

    Driver             &driver;
    const SolveControl &control;
    AllFields           zeros;

    std::optional<PeriodMap>    map;
    std::optional<ModeOperator> system;
    /// The values of the constant that the #system and #found are for.
    double built_for = 0, found_for = 0;
    /// The periods or evaluations of earlier systems.
    std::uint64_t      count_before = 0;
    ModesFound         found;
    std::vector<Trial> trials;
    std::vector<Mode>  modes;
  };
} // namespace Mimetic
