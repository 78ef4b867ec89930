#pragma once

#include <mimetic/advection/velocity.h>

#include <functional>
#include <memory>
#include <set>

namespace Mimetic
{
  /**
   * The velocity whose fluxes F are nearest in L2 to those of @p velocity among
   * all with E F = 0. That holds to round-off, so constants stay constant.
   *
   * Nothing crosses the boundary ids in @p walls. Elsewhere on the boundary the
   * normal flux is kept, except that an imbalance between inflow and outflow is
   * taken from each sub-face in proportion to what crosses it. If that
   * changes the open boundary's flux by more than a third, all ranks call
   * @p on_imbalance with the share.
   *
   * Each shape costs an elliptic solve. So project the steady terms of a sum,
   * and not the sum. Each connected part of the mesh is balanced alone.
   */
  std::shared_ptr<const Velocity>
  solenoidal_projection(std::shared_ptr<const Velocity> velocity,
                        std::set<unsigned int>          walls        = {},
                        std::function<void(double)>     on_imbalance = {});
} // namespace Mimetic
