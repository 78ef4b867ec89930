#pragma once

#include "mesh/mesh_description.h"
#include "problem_parameters.h"

namespace Mimetic
{
  /// The keys for NetCDF files and for the solenoidal projection.
  struct DataParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);
  };

  /// The @p velocity, or its solenoidal projection if that is asked for.
  std::shared_ptr<const Velocity>
  projected_on_request(const Parameters               &parameters,
                       const Problem                  &problem,
                       std::shared_ptr<const Velocity> velocity);

  /**
   * Adds the velocity and the initial condition that come from files to the
   * @p result of read_problem(). Collective.
   */
  void
  read_data_files(const Parameters      &parameters,
                  const MeshDescription &mesh,
                  const CellComplex     &complex,
                  ProblemParameters     &result);
} // namespace Mimetic
