#pragma once

#include <mpi.h>

#include "coarse_mesh.h"

namespace Mimetic
{
  /**
   * Removes the cells that MeshDescription::touches_land. A polynomial cannot
   * stay out of a part of its cell, so a coast has to run between cells. The
   * faces that this lays bare get the coast_id. Collective.
   */
  void
  remove_land(CoarseMesh            &mesh,
              const MeshDescription &description,
              MPI_Comm               communicator);
} // namespace Mimetic
