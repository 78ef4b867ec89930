#pragma once

#include <mpi.h>

#include "coarse_mesh.h"

namespace Mimetic
{
  /**
   * Removes the cells that MeshDescription::touches_land. A polynomial cannot
   * stay out of a part of its cell, so a coast has to run between cells. The
   * faces that this lays bare get the coast_id. The cells become
   * CoarseMesh::left_out, with these degrees. Collective.
   */
  void
  remove_land(CoarseMesh            &mesh,
              const MeshDescription &description,
              unsigned int           degree,
              unsigned int           geometry_degree,
              MPI_Comm               communicator);
} // namespace Mimetic
