#pragma once

#include "mesh/mesh.h"
#include "parameters.h"

namespace Mimetic
{
  /// The section Mesh, and what is known of that mesh before it is built.
  struct MeshInput
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    MeshDescription description;
    MeshSurvey      survey;
    Globe           globe;
  };

  /// Reads the mesh file too, if there is one. It does not communicate.
  MeshInput
  read_mesh(const Parameters &parameters);
} // namespace Mimetic
