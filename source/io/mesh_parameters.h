#pragma once

#include "mesh/mesh.h"
#include "parameters.h"

namespace Mimetic
{
  class ModelFiles;

  /// The section Mesh, and what is known of that mesh before it is built.
  struct MeshInput
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    MeshDescription description;
    MeshSurvey      survey;
    Globe           globe;
    /// For a model's own grid, in place of the #description: the model, and the
    /// start of ProblemParameters::data_times.
    std::shared_ptr<ModelFiles> model       = {};
    std::vector<double>         model_times = {};
  };

  /// For any type but a model's own grid. It reads the mesh file too, if there
  /// is one, and does not communicate.
  MeshInput
  read_mesh(const Parameters &parameters);
} // namespace Mimetic
