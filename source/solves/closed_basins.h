#pragma once

#include "period_map.h"

namespace Mimetic
{
  /**
   * Throws an InputError if a period adds mass to a connected part of the mesh
   * from which nothing removes any. The @p image is Φ of the @p fields, and a
   * gain within the @p tolerance of their mass does not count. It takes at most
   * one period. Collective.
   */
  void
  refuse_net_sources(PeriodMap       &map,
                     const AllFields &fields,
                     const AllFields &image,
                     bool             is_affine,
                     double           tolerance);
} // namespace Mimetic
