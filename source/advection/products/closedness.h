#pragma once

#include <mimetic/advection/problem.h>

/**
 * @file
 * Whether a state and the inflow are closed to round-off. Both functions are
 * for fluxes and circulations in 2D and 3D, and are collective.
 */
namespace Mimetic
{
  /// Whether E α vanishes for the @p k-form α.
  bool
  is_closed(const CellComplex &complex, unsigned int k, const Cochain &form);

  /**
   * Whether E π g vanishes for the inflow field g of each open boundary face,
   * in the cell behind that face. A field that cannot be evaluated there does
   * not count as closed.
   */
  bool
  has_closed_inflow(const CellComplex &complex,
                    const Problem     &problem,
                    double             time);
} // namespace Mimetic
