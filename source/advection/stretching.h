#pragma once

#include <mimetic/advection/velocity.h>

#include <set>

namespace Mimetic
{
  /**
   * A bound on the rate at which the shape of a @p velocity, of either sign,
   * can raise the L2 norm of a flux or a circulation. With the symmetric part S
   * of its gradient, that is the largest ‖S‖ + ½ |div v|. A jump of v between
   * cells, or against @p walls, counts as a gradient across the outermost
   * sub-cell. The shape is taken at this @p degree. Collective.
   */
  double
  stretching_rate(const CellComplex            &complex,
                  const Velocity               &velocity,
                  unsigned int                  degree,
                  double                        time,
                  const std::set<unsigned int> &walls);
} // namespace Mimetic
