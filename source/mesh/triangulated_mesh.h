#pragma once

#include "coarse_mesh.h"
#include "mesh.h"

namespace Mimetic
{
  /// The most refinements of a coarse cell that p4est and CellId can hold.
  constexpr unsigned int
  most_levels(const unsigned int dim)
  {
    return dim == 3 ? 18 : 29;
  }

  /**
   * Refines, maps and checks a @p coarse mesh, and builds its forms of this
   * @p degree. The cells' shapes have the @p geometry_degree. Collective.
   */
  std::unique_ptr<Mesh>
  make_triangulated_mesh(CoarseMesh             coarse,
                         const MeshDescription &description,
                         unsigned int           degree,
                         unsigned int           geometry_degree,
                         MPI_Comm               communicator);
} // namespace Mimetic
