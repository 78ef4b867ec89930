#include "adaptivity_parameters.h"

namespace Mimetic
{
  void
  AdaptivityParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Mesh");
    prm.declare_entry(
      "Adaptive refinements",
      "0",
      ValueType::integer(0, 12),
      "The number of levels by which cells may be refined during the run, "
      "above the mesh described so far. See the subsection `Adaptivity`.");
    prm.leave_subsection();

    prm.enter_subsection("Adaptivity");
    prm.declare_entry(
      "Tolerance",
      "1e-3",
      ValueType::positive(),
      "A cell is split if the highest Legendre modes of the field in it exceed "
      "this fraction of the field's largest magnitude.");
    prm.declare_entry("Interval",
                      "auto",
                      ValueType::integer(1).or_word("auto"),
                      "The number of steps between changes of the mesh. With "
                      "`auto`, it is the number in which the flow crosses "
                      "`Buffer cells` + 1 cells, where it is fastest.");
    prm.declare_entry(
      "Buffer cells",
      "1",
      ValueType::integer(0, 100),
      "The number of layers of neighbors that get the level which a cell "
      "needs.");
    prm.leave_subsection();
  }

  Adaptivity
  read_adaptivity(const Parameters &parameters)
  {
    Adaptivity adaptivity;
    adaptivity.refinements = parameters["Mesh/Adaptive refinements"].integer();
    adaptivity.tolerance   = parameters["Adaptivity/Tolerance"].number();
    adaptivity.buffer      = parameters["Adaptivity/Buffer cells"].integer();
    if (const Value interval = parameters["Adaptivity/Interval"];
        !interval.is("auto"))
      adaptivity.interval = interval.integer();
    return adaptivity;
  }
} // namespace Mimetic
