#pragma once

#include "column_state.h"

namespace Mimetic
{
  /**
   * Decides when the columns of a model get other ranks, because a few hold all
   * that are stepped. Records cost the same in every cell, and steps only in
   * the *busy* ones, which are active. Each waits for its slowest rank.
   *
   * It counts the work and reads no clock, so a run repeats itself. A change is
   * due once the waiting has cost half as much as the change will, if the rest
   * of the run can repay that.
   */
  class WorkSharing
  {
  public:
    /// After each step: a better rank for each column, if that is due.
    /// Collective.
    std::optional<std::vector<int>>
    better_ranks(const ColumnState &state, double steps_left);

  private:
    /// Since the last decision: the steps, the work that even shares would have
    /// saved, and ModelFlow::n_changes at the first of those steps.
    double             n_steps = 0, lost = 0;
    unsigned long long first_change = 0;
    /// It doubles whenever nothing better is found.
    double patience = 1;
  };
} // namespace Mimetic
