#include "adaptivity_parameters.h"
#include "data_parameters.h"
#include "mesh_parameters.h"
#include "output_parameters.h"
#include "problem_parameters.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  Parameters
  all_parameters()
  {
    Parameters parameters;
    declare_mesh_parameters(parameters);
    declare_adaptivity_parameters(parameters);
    declare_discretization_parameters(parameters);
    declare_problem_parameters(parameters);
    declare_data_parameters(parameters);
    declare_time_parameters(parameters);
    declare_solver_parameters(parameters);
    declare_output_parameters(parameters);
    return parameters;
  }
} // namespace Mimetic
