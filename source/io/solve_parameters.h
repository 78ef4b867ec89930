#pragma once

#include <mimetic/advection/problem.h>

#include <array>

#include "parameters.h"

namespace Mimetic
{
  /// What a run is to find, in the order of the words of "Time/Solve for".
  enum class Goal
  {
    evolution,
    steady_state,
    periodic_state,
    modes
  };

  /// The keys of the solves that replace the time loop.
  struct SolveParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    Goal         goal      = Goal::evolution;
    double       tolerance = 0;
    unsigned int n_modes   = 1;
    /// The constant that a search varies, if any, and between which values.
    std::string           onset_of;
    std::array<double, 2> onset_range{};
  };

  /// It refuses the keys that make no sense with the goal.
  SolveParameters
  read_solve(const Parameters &parameters);

  /// The @p parameters with another @p value for one of their constants.
  Parameters
  with_constant(Parameters parameters, const std::string &name, double value);

  /// As read_solve(), for what shows only in the @p problem.
  void
  check_solvable(const Parameters &parameters, const Problem &problem);
} // namespace Mimetic
