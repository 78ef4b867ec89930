#pragma once

#include "data_parameters.h"

// The keys of a run on a model's own grid.
namespace Mimetic
{
  /// Whether Mesh/Type is `data`, or is `auto` and means that.
  bool
  uses_model_grid(const Parameters &parameters);

  /// Opens the model's files, and refuses the keys that its grid has no use
  /// for. Collective.
  MeshInput
  read_model_grid(const Parameters                 &parameters,
                  MPI_Comm                          communicator,
                  const Voice                      &voice,
                  const std::optional<ResumedData> &resumed);

  /// The mesh of that @p input, with the @p ranks of its columns or else even
  /// shares. Collective.
  std::unique_ptr<Mesh>
  make_model_mesh(const Parameters &parameters,
                  const MeshInput  &input,
                  MPI_Comm          communicator,
                  std::vector<int>  ranks = {});
} // namespace Mimetic
