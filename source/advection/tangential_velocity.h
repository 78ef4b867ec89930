#pragma once

#include <mimetic/advection/problem.h>

namespace Mimetic
{
  /**
   * Makes the velocities of a @p problem follow the mesh's boundary wherever
   * they follow the curved one that it stands for. Collective.
   *
   * The faces of the mesh cut through the true boundary, so a flow along that
   * passes each of them in and out again, at a flat angle. A boundary id on
   * which the flow does so is sealed: what would leave a face and come back is
   * led through the cell instead, which changes neither the divergence nor any
   * flux between cells. In 3D a smaller net flux remains in each face. That is
   * dropped as well, if it sums to nothing and the id has no inflow field.
   *
   * Each shape of the velocity is judged on its own. An id whose faces lie in
   * planes of the coordinates is exact, and is left alone.
   */
  void
  follow_curved_boundaries(const CellComplex &complex, Problem &problem);
} // namespace Mimetic
