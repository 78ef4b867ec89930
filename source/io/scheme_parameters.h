#pragma once

#include <mimetic/advection/problem.h>

#include "parameters.h"

namespace Mimetic
{
  /// The section Discretization, without the parts that belong to the Scheme.
  struct Discretization
  {
    Form         form   = Form::density;
    unsigned int degree = 0;
  };

  /// The span of a run and its steps.
  struct TimeParameters
  {
    /// Absent: automatic.
    std::optional<double> step_size;
    double                end_time = 0;
    /// In seconds. Absent: none.
    std::optional<double> wall_time_limit;
  };

  void
  declare_discretization_parameters(Parameters &parameters);

  void
  declare_time_parameters(Parameters &parameters);

  void
  declare_solver_parameters(Parameters &parameters);

  Discretization
  read_discretization(const Parameters &parameters);

  TimeParameters
  read_time(const Parameters &parameters);

  /// From the sections Discretization, Time and Solver.
  Scheme
  read_scheme(const Parameters &parameters);
} // namespace Mimetic
