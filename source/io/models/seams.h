#pragma once

#include "staggering.h"

namespace Mimetic
{
  /// Finds a cyclic seam and a tripolar fold from the places of the centres.
  Topology
  find_topology(const Staggering &staggering);
} // namespace Mimetic
