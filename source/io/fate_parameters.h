#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// Declares the keys of a Fate, in the subsection of Problem or of a tracer.
  void
  declare_fate(dealii::ParameterHandler       &prm,
               const std::vector<std::string> &boundaries);

  /// Those that are set, of all fields.
  std::vector<Value>
  fate_keys(const Parameters &parameters);

  /// Gives each field of the @p problem its Fate.
  void
  read_fates(const Parameters &parameters,
             const Domain     &domain,
             Problem          &problem);
} // namespace Mimetic
