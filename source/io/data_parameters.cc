#include "data_parameters.h"

#include <mimetic/advection/solenoidal.h>

#include "base/collective.h"
#include "base/text.h"
#include "io/netcdf/gridded_data.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// The subsection that says how the file of a @p topic is read.
    void
    declare_data_section(dealii::ParameterHandler &prm,
                         const std::string        &topic)
    {
      prm.enter_subsection(topic + " data");
      prm.declare_entry("Record",
                        "",
                        ValueType::integer(0),
                        "The one record of `" + topic +
                          " file` to use, counted from 0. Empty: the records "
                          "are interpolated in time.");
      prm.declare_entry("Level",
                        "",
                        ValueType::text(),
                        "The coordinate on an axis that the mesh lacks, such "
                        "as `300`; for several, `level = 300, member = 2`.");
      prm.declare_entry("Start",
                        "",
                        ValueType::text(),
                        "The file's time at t = 0: a date such as `1996-01-05 "
                        "06:00`, or a value of its time coordinate. Empty: "
                        "the first record.");
      prm.declare_entry("Time units",
                        "",
                        ValueType::text(),
                        "Replaces the units of the time coordinate, such as "
                        "`hours` or `days since 2000-01-01`. Times with units "
                        "are converted to seconds.");
      prm.declare_entry("Axes",
                        "",
                        ValueType::text(),
                        "The dimensions whose names and attributes do not say "
                        "what they are, such as `x = i, y = j, t = n`.");
      prm.declare_entry("Scale",
                        "1",
                        ValueType::number(),
                        "A factor for the values, such as 0.01 for cm/s.");

      const ValueType rule = ValueType::choice({"error", "nearest", "zero"});
      prm.declare_entry("Fill values",
                        "error",
                        rule,
                        "What replaces a missing value that the mesh needs. "
                        "`nearest` extends the values around it, and bridges "
                        "a record without any in time.");
      prm.declare_entry("Outside the grid",
                        "error",
                        rule,
                        "The value where the mesh reaches beyond the data.");
      prm.declare_entry("Outside the time span",
                        "error",
                        rule,
                        "The value before the first and after the last "
                        "record.");
      prm.leave_subsection();
    }

    DataSource
    read_data_source(const Parameters  &parameters,
                     const std::string &topic,
                     const unsigned int n_variables)
    {
      DataSource source;
      source.section        = topic + " data";
      source.files          = parameters["Problem/" + topic + " file"].paths();
      const Value variables = parameters["Problem/" + topic + " variables"];
      source.variables      = variables.names();
      if (source.variables.size() != n_variables)
        variables.reject(
          "This run needs " + std::to_string(n_variables) +
          (n_variables == 1 ? " variable" :
                              " variables, one for each component") +
          ", and not " + std::to_string(source.variables.size()) + ".");

      const auto value = [&](const std::string &key) {
        return parameters[source.section + "/" + key];
      };
      if (!value("Record").empty())
        source.record = value("Record").integer();
      parameters.at_most_one_of(
        {source.section + "/Record", source.section + "/Start"});
      source.level        = plain_punctuation(value("Level").text);
      source.start        = plain_punctuation(value("Start").text);
      source.time_units   = plain_punctuation(value("Time units").text);
      source.axes         = value("Axes").text;
      source.scale        = value("Scale").number();
      source.fill_values  = value("Fill values").choice<GapRule>();
      source.outside_grid = value("Outside the grid").choice<GapRule>();
      source.outside_time_span =
        value("Outside the time span").choice<GapRule>();
      return source;
    }
  } // namespace

  void
  DataParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Problem");
    prm.declare_entry("Velocity file",
                      "",
                      ValueType::input_path().list(),
                      "Instead of `Velocity`: a NetCDF file, or one for each "
                      "component. See `Velocity data`.");
    prm.declare_entry("Velocity variables",
                      "U, V",
                      ValueType::names(),
                      "The components in `Velocity file`; on the sphere "
                      "eastward, northward.");
    prm.declare_entry("Solenoidal projection",
                      "false",
                      ValueType::boolean(),
                      "Whether to replace the velocity, of any kind, by the "
                      "nearest one without divergence on the mesh.");
    prm.declare_entry("Initial file",
                      "",
                      ValueType::input_path().list(),
                      "Instead of `Initial condition`: a NetCDF file, or one "
                      "for each component. See `Initial data`.");
    prm.declare_entry("Initial variables",
                      "",
                      ValueType::names(),
                      "The components in `Initial file`; for a vector on the "
                      "sphere eastward, northward.");
    prm.leave_subsection();

    declare_data_section(prm, "Velocity");
    declare_data_section(prm, "Initial");
  }

  std::shared_ptr<const Velocity>
  projected_on_request(const Parameters               &parameters,
                       const Problem                  &problem,
                       std::shared_ptr<const Velocity> velocity)
  {
    if (!parameters["Problem/Solenoidal projection"].boolean())
      return velocity;
    return solenoidal_projection(std::move(velocity), problem.walls);
  }

  void
  read_data_files(const Parameters      &parameters,
                  const MeshDescription &mesh,
                  const CellComplex     &complex,
                  ProblemParameters     &result)
  {
    DataDomain domain{complex.dim,
                      complex.dim < complex.spacedim,
                      {},
                      complex.communicator};
    for (unsigned int a = 0; a < complex.dim; ++a)
      if (mesh.type == MeshType::box && mesh.periodic[a])
        domain.periods[a] = mesh.upper_corner[a] - mesh.lower_corner[a];

    std::optional<DataSource> velocity, initial;
    collectively(complex.communicator, [&] {
      if (!parameters["Problem/Velocity file"].empty())
        velocity = read_data_source(parameters, "Velocity", complex.dim);
      if (!parameters["Problem/Initial file"].empty())
        initial = read_data_source(parameters,
                                   "Initial",
                                   n_field_components(result.problem.form,
                                                      complex.dim));
    });

    if (velocity)
      result.problem.velocity = velocity_from_file(
        *velocity,
        domain,
        read_time(parameters).end_time,
        [parameters,
         problem = result.problem](std::shared_ptr<const Velocity> record) {
          return projected_on_request(parameters, problem, std::move(record));
        });
    if (initial)
      result.initial_condition = field_from_file(*initial, domain);
  }
} // namespace Mimetic
