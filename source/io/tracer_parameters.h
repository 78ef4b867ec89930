#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// The section Tracers.
  struct TracerParameters
  {
    /// The @p names are its subsections, and the @p boundaries the keys of
    /// their "Inflow by boundary".
    static void
    declare_parameters(dealii::ParameterHandler       &prm,
                       const std::vector<std::string> &names      = {any_name},
                       const std::vector<std::string> &boundaries = {any_name});
  };

  /// Throws an InputError for a name that is unfit, or a run that can have no
  /// tracers. It needs no mesh.
  void
  check_tracer_keys(const Parameters &parameters);

  /// Adds the tracers to a @p result that has the walls. What comes from files
  /// is absent.
  void
  read_tracers(const Parameters  &parameters,
               const Domain      &domain,
               ProblemParameters &result);

  /// The values of the keys for the tracers' sources and inflow.
  std::vector<Value>
  tracer_sources_and_inflows(const Parameters &parameters);
} // namespace Mimetic
