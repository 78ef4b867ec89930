#pragma once

#include "advection/columns/model.h"
#include "mesh.h"

namespace Mimetic
{
  /// As Mesh::boundary_ids(), for the sides, the coast, the top and the bottom
  /// of a model's @p grid.
  std::set<unsigned int>
  model_boundary_ids(const ModelGrid &grid, const std::string &name);

  /**
   * The mesh of a @p model's own cells, for polynomials of this @p degree, with
   * the boundary ids of the @p walls closed. It cannot be refined. The @p ranks
   * of its columns may be empty. Collective.
   */
  std::unique_ptr<Mesh>
  make_column_mesh(std::shared_ptr<Model>        model,
                   const std::set<unsigned int> &walls,
                   unsigned int                  degree,
                   MPI_Comm                      communicator,
                   std::vector<int>              ranks);

  /// The wet cells of a @p grid.
  std::uint64_t
  count_cells(const ModelGrid &grid);
} // namespace Mimetic
