#pragma once

#include <mimetic/advection/tracers.h>

#include <optional>

#include "expression.h"

namespace Mimetic
{
  /**
   * make_field() for a source. It knows its terms g(t) s(x), so that each s is
   * reduced only once, and where those are sharp.
   */
  Field
  make_source(const Expression &expression, unsigned int n_components);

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
