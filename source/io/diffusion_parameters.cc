#include "diffusion_parameters.h"

#include <algorithm>

#include "base/text.h"
#include "io/expressions/graph.h"
#include "model_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// For each component, its value if that is a constant.
    std::vector<std::optional<double>>
    constant_components(const Value &value)
    {
      Expressions::Graph                 graph;
      std::vector<std::optional<double>> constants;
      if (!value.empty())
        for (const auto id :
             Expressions::parse(value.expression({any_globe}), graph))
          constants.push_back(graph.constant_value(id));
      return constants;
    }

    bool
    is_zero_diffusivity(const Value &value)
    {
      const auto constants = constant_components(value);
      return std::all_of(constants.begin(),
                         constants.end(),
                         [](const auto &constant) { return constant == 0.; });
    }

    Field
    read_diffusivity(const Value &value, Setting setting)
    {
      const auto constants = constant_components(value);
      for (const std::optional<double> &constant : constants)
        if (constant.value_or(0) < 0)
          value.reject("It is negative, which has no stable solution. To trace "
                       "a field back, use Time/Direction.");
      if (constants.size() > (setting.globe.is_layer ? 2 : 1))
        value.reject(
          "It has one component, or in a layer two: horizontal; vertical.");
      setting.has_local_vectors = false;
      return value.field(constants.size(), setting);
    }
  } // namespace

  std::vector<Value>
  diffusivity_keys(const Parameters &parameters)
  {
    std::vector<Value> keys{parameters["Problem/Diffusivity"]};
    for (const auto &tracer : parameters.named_sections("Tracers"))
      {
        keys.push_back(tracer.values.at("Diffusivity"));
        keys.back().tracers = nullptr;
      }
    return keys;
  }

  void
  declare_diffusion(dealii::ParameterHandler &prm)
  {
    prm.declare_entry("Diffusivity",
                      "0",
                      ValueType::expression(),
                      "κ in the flux -κ grad ρ of a density, its tracers or a "
                      "scalar. For a flux or a circulation, the resistivity. "
                      "In a layer it may be horizontal; vertical.");
    prm.declare_entry(
      "Fixed boundaries",
      "",
      ValueType::names(),
      "The boundary ids or physical names where diffusion holds each field to "
      "its inflow values, even where no flow enters.");
  }

  bool
  asks_for_diffusion(const Parameters &parameters)
  {
    const std::vector<Value> keys = diffusivity_keys(parameters);
    return !parameters["Problem/Diffusivity file"].empty() ||
           !std::all_of(keys.begin(), keys.end(), is_zero_diffusivity);
  }

  void
  read_diffusion(const Parameters &parameters,
                 const Domain     &domain,
                 Problem          &problem)
  {
    const Value fixed = parameters["Problem/Fixed boundaries"];
    for (const std::string &name : fixed.names())
      for (const unsigned int id : boundary_ids_of(name, fixed, domain))
        {
          if (problem.walls.count(id) > 0)
            fixed.reject(in_quotes(name) + " is a wall, which lets nothing "
                                           "through. Make it one of the two.");
          problem.fixed_boundaries.insert(id);
        }
    const Value file = parameters["Problem/Diffusivity file"];
    if (!file.empty() && !(uses_model_grid(parameters) && domain.dim == 3))
      file.reject("A model's vertical diffusivity needs its own grid with its "
                  "levels: Mesh/Type = data, in three dimensions.");
    if (!asks_for_diffusion(parameters))
      return;

    const std::vector<Value> keys = diffusivity_keys(parameters);
    const Value             &first =
      !file.empty() ?
                    file :
                    *std::find_if_not(keys.begin(), keys.end(), is_zero_diffusivity);

    if (const Value reversal = parameters["Time/Reverse at"]; !reversal.empty())
      reversal.reject("A reversal cannot undo the diffusion of " +
                      first.mention() + ". Remove one of the two.");

    const Setting setting = setting_of(parameters, domain);
    if (!is_zero_diffusivity(keys[0]))
      problem.diffusivity = read_diffusivity(keys[0], setting);
    else if (!file.empty())
      problem.diffusivity = make_field({"0", "", {}, setting}, 1);
    for (std::size_t k = 1; k < keys.size(); ++k)
      if (problem.diffusivity || !is_zero_diffusivity(keys[k]))
        problem.tracers[k - 1].diffusivity = read_diffusivity(keys[k], setting);
    if (domain.globe.is_layer)
      problem.vertical = make_field({"0; 0; 1", "", {}, setting}, 3);
  }
} // namespace Mimetic
