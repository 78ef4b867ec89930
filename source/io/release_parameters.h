#pragma once

#include "problem_parameters.h"

namespace Mimetic
{
  /// The section Releases.
  struct ReleaseParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    /// Only its key File, which needs no subsections.
    static void
    declare_table(dealii::ParameterHandler &prm);
  };

  /// Adds the releases to @p data that have their tracers and their date, and
  /// makes steps end where one begins or ends. It does not communicate.
  void
  read_releases(const Parameters  &parameters,
                const Domain      &domain,
                ProblemParameters &data);
} // namespace Mimetic
