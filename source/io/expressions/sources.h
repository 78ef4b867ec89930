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
  };

  /// The source of the tracer at this @p place.
  TracerSource
  make_tracer_source(const Expression &expression, unsigned int place);
} // namespace Mimetic
