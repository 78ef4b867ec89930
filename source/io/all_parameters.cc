#include "adaptivity_parameters.h"
#include "added_parameters.h"
#include "adjoint_parameters.h"
#include "data_parameters.h"
#include "mesh_parameters.h"
#include "output_parameters.h"
#include "plugin_parameters.h"
#include "problem_parameters.h"
#include "release_parameters.h"
#include "scheme_parameters.h"
#include "solve_parameters.h"
#include "tracer_parameters.h"

namespace Mimetic
{
  Parameters
  all_parameters()
  {
    Parameters parameters;
    parameters.declare_with([](dealii::ParameterHandler &prm) {
      prm.declare_entry(libraries_key,
                        "",
                        ValueType::input_path().list(),
                        "Plugins to load, relative to the parameter file. The "
                        "keys that they declare may be set anywhere in it.");
      MeshInput::declare_parameters(prm);
      AdaptivityParameters::declare_parameters(prm);
      Discretization::declare_parameters(prm);
      ProblemParameters::declare_parameters(prm);
      DataParameters::declare_parameters(prm);
      declare_added_velocities(prm);
      TracerParameters::declare_parameters(prm);
      ReleaseParameters::declare_parameters(prm);
      SchemeParameters::declare_parameters(prm);
      TimeParameters::declare_parameters(prm);
      TimeParameters::declare_wall_time_limit(prm);
      SolveParameters::declare_parameters(prm);
      declare_receptor(prm);
      OutputParameters::declare_parameters(prm);
      PluginChoice::declare_parameters(prm);
    });
    return parameters;
  }
} // namespace Mimetic
