#include "added_parameters.h"

#include "advection/velocities/velocity_sum.h"
#include "base/collective.h"
#include "data_parameters.h"
#include "io/netcdf/gridded_data.h"
#include "model_parameters.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  namespace
  {
    const std::string added_section = "Added velocities";

    void
    check_added_keys(const Parameters               &parameters,
                     const Parameters::NamedSection &section,
                     const DataDomain               &domain)
    {
      const Value       list   = parameters[added_section + "/Names"];
      const std::string prefix = added_section + '/' + section.name + '/';
      const std::string chosen =
        parameters.at_most_one_of({prefix + "Velocity", prefix + "File"});
      if (chosen.empty())
        list.reject("The subsection " + section.name +
                    " needs a Velocity or a File.");
      for (const auto &[key, value] : section.values)
        if (key != "Velocity" && key != "Factor" && key != "Depth" &&
            chosen != prefix + "File" && !parameters.is_default(prefix + key))
          value.reject("It has no meaning without a File. Remove it.");
      if (const Value &depth = section.values.at("Depth");
          domain.dim < 3 && !depth.empty())
        depth.reject("This run has no levels, so the velocity acts in full. "
                     "Remove this key.");
      if (domain.globe.has_pressure)
        list.reject("They act below the sea surface, which levels of pressure "
                    "do not have. Remove them.");
      if (domain.dim == 3 && !uses_model_grid(parameters))
        list.reject("In three dimensions they act below a sea surface, which "
                    "only a model's own grid has. Set Mesh/Type = data.");
      if (!parameters.is_default("Problem/Velocity model"))
        list.reject(parameters["Problem/Velocity model"].mention() +
                    " makes the whole velocity. Remove one of the two.");
    }
  } // namespace

  void
  declare_added_velocities(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection(added_section);
    prm.declare_entry("Names",
                      "",
                      ValueType::names(),
                      "Horizontal velocities that move all fields beside the "
                      "flow, such as a share of the wind or Stokes drift. Each "
                      "has a subsection of its name.");
    prm.enter_subsection(any_name);
    prm.declare_entry("Velocity",
                      "",
                      ValueType::expression(),
                      "Its components: x; y, or on the sphere eastward; "
                      "northward.");
    prm.declare_entry("File",
                      "",
                      ValueType::input_path().list(),
                      "Instead of `Velocity`: NetCDF files on any grid, as a "
                      "list, a wildcard or a folder.");
    prm.declare_entry("Variables",
                      "auto",
                      ValueType::names(),
                      "The components in `File`. `auto` goes by standard "
                      "names, or else by the usual ones, such as `u10, v10`.");
    prm.declare_entry("Factor",
                      "1",
                      ValueType::number(),
                      "What it is multiplied by, such as 0.03 for the wind.");
    prm.declare_entry("Depth",
                      "",
                      ValueType::positive(),
                      "On a model's levels, it falls by a factor e over this "
                      "many metres below the surface. Empty: it moves the top "
                      "level in full, and no other.");
    declare_data_keys(prm, "File", false);
    prm.leave_subsection();
    prm.leave_subsection();
  }

  std::vector<Value>
  added_velocity_formulas(const Parameters &parameters)
  {
    std::vector<Value> formulas;
    for (const auto &section : parameters.named_sections(added_section))
      formulas.push_back(section.values.at("Velocity"));
    return formulas;
  }

  void
  read_added_velocities(const Parameters                        &parameters,
                        DataDomain                               domain,
                        const std::function<void(DataSource &)> &prepare,
                        Problem                                 &problem)
  {
    const auto sections = parameters.named_sections(added_section);
    if (sections.empty())
      return;
    collectively(domain.communicator, [&] {
      for (const auto &section : sections)
        check_added_keys(parameters, section, domain);
    });
    const bool           is_model = uses_model_grid(parameters);
    const TimeParameters span     = read_time(parameters);
    domain.dim                    = std::min(domain.dim, 2U);
    domain.globe.is_layer         = false;
    const Setting      setting{domain.globe, span.runs_backward};
    const unsigned int n = domain.globe.on_sphere ? 3 : domain.dim;

    std::vector<VelocityTerm> terms{{{}, problem.velocity}};
    for (const auto &section : sections)
      {
        const std::map<std::string, Value> &values = section.values;
        const bool                      has_file   = !values.at("File").empty();
        AddedVelocity                   added;
        DataSource                      source;
        std::shared_ptr<const Velocity> velocity;
        collectively(domain.communicator, [&] {
          added = {values.at("Velocity").field(n, setting),
                   values.at("Factor").number(),
                   values.at("Depth").optional_number().value_or(0)};
          if (!has_file && !is_model)
            velocity = velocity_from_expression(
              values.at("Velocity").expression(setting),
              n,
              velocity_from_field);
          if (!has_file)
            return;
          source.section       = added_section + '/' + section.name;
          source.files         = values.at("File").paths();
          source.runs_backward = span.runs_backward;
          if (!values.at("Variables").is("auto"))
            source.variables = values.at("Variables").names();
          read_data_keys(parameters, source);
        });
        if (has_file)
          prepare(source);
        if (has_file && is_model)
          added.velocity =
            velocity_field_from_file(source, domain, span.end_time);
        else if (has_file)
          velocity = velocity_from_file(source, domain, span.end_time);

        if (is_model)
          problem.added_velocities.push_back(std::move(added));
        else
          terms.push_back(
            {[factor = added.factor](double) { return factor; }, velocity});
      }
    if (!is_model)
      problem.velocity = sum_of_velocities(std::move(terms));
  }
} // namespace Mimetic
