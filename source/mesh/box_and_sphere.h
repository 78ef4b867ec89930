#pragma once

#include "coarse_mesh.h"

namespace Mimetic
{
  /**
   * How often all cell counts of a box, region or sphere can be halved. These
   * factors are left to refinement, since every rank holds all coarse cells.
   * Land is cut from coarse cells, so with it there are none.
   */
  unsigned int
  implied_refinements(const MeshDescription &description);

  /// The box, with the boundary id 2 * direction + side.
  CoarseMesh
  make_box(const MeshDescription &description);

  /// The surface of a cube, wound outward, with the equiangular projection.
  CoarseMesh
  make_cubed_sphere(const MeshDescription &description,
                    unsigned int           refinements);
} // namespace Mimetic
