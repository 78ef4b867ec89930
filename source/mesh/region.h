#pragma once

#include "coarse_mesh.h"

// A region is a box in degrees east, degrees north and, in 3D, height.
namespace Mimetic
{
  /// Throws an InputError unless the corners are those of a region.
  void
  check_region(const MeshDescription &region);

  /// Whether it has all longitudes and latitudes. It is then a cubed sphere.
  bool
  is_whole_globe(const MeshDescription &region);

  /// The sphere that a region of the whole globe is, or lies on.
  MeshDescription
  sphere_of(const MeshDescription &region);

  CoarseMesh
  make_region(const MeshDescription &region);

  /**
   * The degree of the cells' shapes that keeps their heights right to a small
   * part of their thickness, however thin they are.
   */
  unsigned int
  layer_geometry_degree(const MeshDescription &region);
} // namespace Mimetic
