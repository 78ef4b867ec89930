#pragma once

#include <deal.II/distributed/tria_base.h>

#include <memory>

#include "coarse_mesh.h"
#include "generators.h"

namespace Mimetic
{
  /**
   * The unrefined triangulation with the cells, vertices, boundary ids and
   * periodicity of @p coarse, all in the same order. It is distributed, except
   * in 1D, where p4est does not exist. Collective.
   */
  template <int dim, int spacedim>
  std::unique_ptr<dealii::parallel::TriangulationBase<dim, spacedim>>
  make_triangulation(const CoarseMesh      &coarse,
                     const MeshDescription &description,
                     MPI_Comm               communicator);
} // namespace Mimetic
