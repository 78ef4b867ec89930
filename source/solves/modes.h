#pragma once

#include "mode_operator.h"

namespace Mimetic
{
  /// A solution exp(`rate` t) Re(x exp(i `frequency` t)).
  struct Mode
  {
    double rate = 0, frequency = 0;
    /// ‖M x - μ x‖ / ‖μ x‖ for the ModeOperator M.
    double residual = 0;
    /// A rate nearer to zero than this has no sign.
    double rate_margin = 0;
    /// Re x, as a vector of the ModeOperator.
    AllFields vector;
  };

  /// How far a search for modes has come.
  struct ModesFound
  {
    /// For each eigenvalue so far, the parts of its Schur vector.
    std::vector<std::vector<AllFields>> groups;
    /// A start for the next one.
    std::optional<AllFields> guess;
  };

  /**
   * The @p count modes with the largest rates, the largest first. A conjugate
   * pair is one mode.
   *
   * The Arnoldi method sees only one of the modes that share an eigenvalue, as
   * symmetric problems' do. So each mode is sought from new noise, with the
   * earlier ones projected out.
   *
   * It goes on from what has been @p found, keeps that up to date, and calls @p
   * on_progress after each mode but the last. It may throw an Interruption or a
   * NoConvergence. Collective.
   */
  std::vector<Mode>
  find_modes(ModeOperator                &system,
             unsigned int                 count,
             ModesFound                  &found,
             const std::function<void()> &on_progress);
} // namespace Mimetic
