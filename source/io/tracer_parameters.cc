#include "tracer_parameters.h"

#include <algorithm>

#include "base/text.h"
#include "data_parameters.h"
#include "fate_parameters.h"
#include "io/expressions/places.h"
#include "io/expressions/sources.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  namespace
  {
    const std::string inflow_table = "Inflow by boundary/";

    void
    check_tracer_name(const std::string &name, const Value &list)
    {
      // What formulas, fields.nc and the VTU files call something else.
      static const std::set<std::string> taken{"x",
                                               "y",
                                               "z",
                                               "t",
                                               "density",
                                               "time",
                                               "ends",
                                               "x_bounds",
                                               "y_bounds",
                                               "z_bounds",
                                               "lon_bounds",
                                               "lat_bounds",
                                               "height_bounds",
                                               "cell_length",
                                               "cell_area",
                                               "cell_volume",
                                               "points",
                                               "connectivity",
                                               "offsets",
                                               "types"};
      const auto                        &places = Expressions::place_names();
      if (taken.count(name) != 0 || name_key(name) == "pi" ||
          std::count(places.begin(), places.end(), name) != 0)
        list.reject(in_quotes(name) + " has another meaning in formulas or in "
                                      "the output. Choose another name.");
      if (list.constants.count(name) != 0)
        list.reject(in_quotes(name) +
                    " is also one of Problem/Constants. Rename one.");
      if (!Expressions::is_free_name(name) || name[0] == '_' ||
          name.size() > 64)
        list.reject(
          in_quotes(name) +
          " is no name for a tracer. Begin with a letter, go on with letters, "
          "digits or _, up to 64 in all, and put commas between names.");
    }

    /// Refuses a field that is given twice, or variables without a file.
    void
    check_formula_or_file(const Parameters::NamedSection &tracer,
                          const std::string              &topic,
                          const std::string              &formula_key)
    {
      const Value &formula   = tracer.values.at(formula_key),
                  &file      = tracer.values.at(topic + " file"),
                  &variables = tracer.values.at(topic + " variables");
      if (!formula.empty() && !file.empty())
        file.reject("Only one of this key and " + formula.mention() +
                    " may be set. Remove one, or leave it empty.");
      if (file.empty() && !variables.empty())
        variables.reject("It needs " + file.mention() + ". Set that too.");
    }

    /// The field of a formula that may name no tracer.
    Field
    given_field(Value value, const Setting &setting)
    {
      value.tracers = nullptr;
      return value.field(1, setting);
    }

    void
    read_inflow_by_boundary(const Parameters::NamedSection &section,
                            const Domain                   &domain,
                            const Setting                  &setting,
                            const std::set<unsigned int>   &walls,
                            Tracer                         &tracer)
    {
      for (const auto &[key, value] : section.values)
        if (key.rfind(inflow_table, 0) == 0 && !value.empty())
          for (const unsigned int id :
               boundary_ids_of(key.substr(inflow_table.size()), value, domain))
            if (walls.count(id) != 0 ||
                !tracer.inflow_by_boundary
                   .emplace(id, given_field(value, setting))
                   .second)
              value.reject(
                "Boundary " + std::to_string(id) +
                " is a wall, or has another inflow. Remove it from one.");
    }

    void
    declare_tracer(dealii::ParameterHandler       &prm,
                   const std::vector<std::string> &boundaries)
    {
      const auto declare_expression = [&](const std::string &key,
                                          const std::string &documentation) {
        prm.declare_entry(key, "", ValueType::expression(), documentation);
      };
      declare_expression("Initial condition",
                         "The tracer at time 0. Empty: zero.");
      declare_expression("Inflow values",
                         "The tracer wherever the flow enters. Empty: zero.");
      declare_expression(
        "Source",
        "Its rate of change along the flow. It may name the tracers, and "
        "`density` for the field of `Problem`. Empty: zero.");
      declare_expression(
        "Exact solution",
        "If given, the diagnostics report the errors against it.");
      declare_expression("Diffusivity", "Empty: that of `Problem`.");
      declare_field_files(prm);
      declare_fate(prm, boundaries);
      prm.declare_entry("Lower bound",
                        "",
                        ValueType::number(),
                        "For the limiter. Empty: from the data.");
      prm.declare_entry("Upper bound",
                        "",
                        ValueType::number(),
                        "For the limiter. Empty: from the data.");
      prm.declare_entry("Units",
                        "",
                        ValueType::text(),
                        "The `units` of its variable in fields.nc.");
      for (const std::string &boundary : boundaries)
        {
          prm.enter_subsection("Inflow by boundary");
          declare_expression(
            boundary,
            "As in `Problem`: each key is a boundary id or a physical name, "
            "and replaces `Inflow values` there.");
          prm.leave_subsection();
        }
    }
  } // namespace

  void
  TracerParameters::declare_parameters(
    dealii::ParameterHandler       &prm,
    const std::vector<std::string> &names,
    const std::vector<std::string> &boundaries)
  {
    prm.enter_subsection("Tracers");
    prm.declare_entry("Names",
                      names == std::vector<std::string>{any_name} ?
                        "" :
                        join(names, ", "),
                      ValueType::names(),
                      "Up to 1000 further fields that the flow carries. Each "
                      "may have a subsection of its name.");
    prm.declare_entry(
      "Kind",
      "density",
      ValueType::choice({"density", "mixing ratio", "scalar"}),
      "Whether the tracers are masses for each volume, or for "
      "each mass of the density of `Problem`. A "
      "`scalar` keeps its value along the flow, and needs no such carrier.");
    for (const std::string &name : names)
      {
        prm.enter_subsection(name);
        declare_tracer(prm, boundaries);
        prm.leave_subsection();
      }
    prm.leave_subsection();
  }

  void
  check_tracer_keys(const Parameters &parameters)
  {
    const Value list = parameters["Tracers/Names"];
    if (list.empty())
      return;
    for (const std::string &name : list.names())
      check_tracer_name(name, list);
    if (const Value form = parameters["Discretization/Form"];
        !form.is("density"))
      list.reject("Tracers need " + form.mention() + " to be density.");
    if (parameters["Tracers/Kind"].is("mixing ratio"))
      for (const char *key : {"Problem/Source", "Problem/Source file"})
        if (!parameters[key].empty())
          parameters[key].reject(
            "The density that carries mixing ratios can have no source, since "
            "nothing says what the new mass holds. Remove it, or make the "
            "tracers densities.");
  }

  void
  read_tracers(const Parameters  &parameters,
               const Domain      &domain,
               ProblemParameters &result)
  {
    check_tracer_keys(parameters);
    const Setting setting = setting_of(parameters, domain);
    Problem      &problem = result.problem;
    problem.tracer_kind   = parameters["Tracers/Kind"].choice<TracerKind>();
    for (const auto &section : parameters.named_sections("Tracers"))
      {
        const std::map<std::string, Value> &values = section.values;
        check_formula_or_file(section, "Initial", "Initial condition");
        check_formula_or_file(section, "Inflow", "Inflow values");
        check_formula_or_file(section, "Source", "Source");
        result.initial_tracers.push_back(
          given_field(values.at("Initial condition"), setting));
        result.exact_tracers.push_back(
          given_field(values.at("Exact solution"), setting));

        Tracer tracer{section.name};
        tracer.inflow = given_field(values.at("Inflow values"), setting);
        read_inflow_by_boundary(
          section, domain, setting, problem.walls, tracer);
        tracer.bounds =
          read_bounds(values.at("Lower bound"), values.at("Upper bound"));
        if (const Value &formula = values.at("Source"); !formula.empty())
          {
            TracerSource source =
              make_tracer_source(formula.expression(setting),
                                 problem.tracers.size());
            tracer.source = std::move(source.field);
            if (source.reaction)
              problem.reactions.push_back(std::move(*source.reaction));
          }
        problem.tracers.push_back(std::move(tracer));
      }
  }

  std::vector<Value>
  tracer_sources_and_inflows(const Parameters &parameters)
  {
    std::vector<Value> values;
    for (const auto &section : parameters.named_sections("Tracers"))
      for (const auto &[key, value] : section.values)
        if (key == "Source" || key == "Inflow values" ||
            key.rfind(inflow_table, 0) == 0)
          values.push_back(value);
    return values;
  }
} // namespace Mimetic
