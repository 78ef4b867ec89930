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

  /// Masses on their way to other ranks. Columns that have none are left out,
  /// and the two complexes need not exist at once. All members are collective.
  class MovingMasses
  {
  public:
    MovingMasses(const Cochain          &masses,
                 const ColumnComplex    &from,
                 const std::vector<int> &ranks);

    /// Returns them on the complex that has those ranks.
    Cochain
    arrive(const ColumnComplex &to, const std::vector<int> &former_ranks) const;

  private:
    /// The own columns that are sent, sorted by the @p ranks that they have
    /// elsewhere, and then in the order of the grid.
    struct Packing
    {
      Packing(const ColumnComplex              &complex,
              const std::vector<int>           &ranks,
              const std::vector<unsigned char> &is_sent);

      /// Where a column begins in a Cochain and in the #masses, and its length.
      std::vector<std::array<std::size_t, 3>> pieces;
      /// The cells for each rank.
      std::vector<int>    counts, firsts;
      std::vector<double> masses;
    };

    std::vector<unsigned char> is_sent;
    Packing                    outgoing;
  };
} // namespace Mimetic
