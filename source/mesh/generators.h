#pragma once

#include <string>
#include <vector>

#include "coarse_mesh.h"
#include "mesh_description.h"

namespace Mimetic
{
  /// What deal.II's generate_from_name_and_arguments() is to be given.
  struct GeneratorCall
  {
    std::string  name;
    std::string  arguments;
    unsigned int spacedim = 0;
  };

  /**
   * Completes the arguments by their defaults and checks them, which deal.II
   * does only in its Debug library. Faults are an InputError.
   */
  GeneratorCall
  generator_call(const MeshDescription &description);

  /**
   * The coarse cells that a generator makes, with straight edges. The flag says
   * whether manifolds curve them. It does not communicate.
   */
  std::pair<CoarseMesh, bool>
  generate_coarse_mesh(unsigned int dim, const GeneratorCall &call);

  /// The generators that exist in a dimension.
  std::vector<std::string>
  generator_names(unsigned int dim);
} // namespace Mimetic
