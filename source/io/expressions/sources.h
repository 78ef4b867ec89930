#pragma once

#include <mimetic/advection/tracers.h>

#include <optional>

#include "expression.h"

namespace Mimetic
{
  /// The summands of a tracer's source that name no tracer, and the others.
  struct TracerSource
  {
    Field                   field;
    std::optional<Reaction> reaction;
    /// Whether the form of the latter shows it to be linear in the tracers,
    /// with factors that do not name the density.
    bool is_linear = true;
  };

  /// The source of the tracer at this @p place.
  TracerSource
  make_tracer_source(const Expression &expression, unsigned int place);
} // namespace Mimetic
