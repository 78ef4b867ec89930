#pragma once

#include <mimetic/advection/problem.h>

#include "parameters.h"

namespace Mimetic
{
  /// The section Discretization, without the parts that belong to the Scheme.
  struct Discretization
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    Form         form   = Form::density;
    unsigned int degree = 0;
  };

  /// The span of a run and its steps.
  struct TimeParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    /// Apart from the rest, since only the program keeps to it.
    static void
    declare_wall_time_limit(dealii::ParameterHandler &prm);

    /// Absent: automatic.
    std::optional<double> step_size;
    double                end_time = 0;
    /// Whether the user's time is minus that which has elapsed.
    bool runs_backward = false;
    /// Whether the run takes the transposes of the forward steps.
    bool is_adjoint = false;
    /// In seconds. Absent: none.
    std::optional<double> wall_time_limit;
  };

  /// The keys of a Scheme, in the sections Discretization, Time and Solver.
  struct SchemeParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);
  };

  Bounds
  read_bounds(const Value &lower, const Value &upper);

  Discretization
  read_discretization(const Parameters &parameters);

  TimeParameters
  read_time(const Parameters &parameters);

  Scheme
  read_scheme(const Parameters &parameters);
} // namespace Mimetic
