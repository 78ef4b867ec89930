#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// Declares the key of an adjoint run.
  void
  declare_receptor(dealii::ParameterHandler &prm);

  /// The name in the output of the footprint of a @p field.
  inline std::string
  footprint_name(const std::string &field)
  {
    return field + "_footprint";
  }

  /// Throws an InputError if the keys ask for steps that have no transpose.
  void
  check_adjoint_keys(const Parameters &parameters);

  /// The same for what shows only in the @p problem on a @p domain.
  void
  check_adjoint_problem(const Parameters &parameters,
                        const Domain     &domain,
                        const Problem    &problem);

  /// A column of regions.csv or stations.csv.
  struct Receptor
  {
    bool is_station;
    /// Its place among the regions or the stations.
    std::size_t place;
    /// The density is field 0, and the tracers follow.
    unsigned int field;
  };

  /// That of Problem/Receptor, if it is set.
  std::optional<Receptor>
  read_receptor(const Parameters &parameters);
} // namespace Mimetic
