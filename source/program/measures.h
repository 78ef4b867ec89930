#pragma once

#include <mimetic/advection/transport.h>

#include "io/problem_parameters.h"
#include "output/diagnostics_table.h"

namespace Mimetic
{
  /// Completes a @p row with the measures of the form and the tracers.
  /// Collective.
  void
  measure_fields(const CellComplex       &complex,
                 const ProblemParameters &data,
                 const Transport         &transport,
                 Diagnostics             &row);
} // namespace Mimetic
