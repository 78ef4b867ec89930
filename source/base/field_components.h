#pragma once

#include <mimetic/base/form.h>

#include <string>
#include <vector>

#include "geography.h"

// The names and directions of a field's components in files.
namespace Mimetic
{
  /// Such as "density".
  std::string
  field_name(Form form);

  /// The same, or for a vector "flux_x" or "flux_east" and so on.
  std::vector<std::string>
  component_names(Form form, unsigned int dim, const Globe &globe);

  /// Turns the Cartesian @p vector at a @p point into those components.
  void
  to_local_components(const Position &point,
                      const Globe    &globe,
                      double         *vector);
} // namespace Mimetic
