#include "data_parameters.h"

#include <mimetic/advection/solenoidal.h>

#include <algorithm>
#include <cmath>

#include "added_parameters.h"
#include "advection/columns/column_complex.h"
#include "base/collective.h"
#include "base/field_components.h"
#include "base/text.h"
#include "io/models/model_files.h"
#include "io/netcdf/field_units.h"
#include "io/netcdf/gridded_data.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// Refuses @p variables that do not make a field of @p n components.
    void
    check_count(const Value       &variables,
                const unsigned int n,
                const Globe       &globe)
    {
      const std::size_t given = variables.names().size();
      if (given != n && !(globe.is_layer && n == 3 && given == 2))
        variables.reject(
          "This run needs " + std::to_string(n) +
          (n == 1 ? " variable" : " variables, one for each component") +
          ", and not " + std::to_string(given) + ".");
    }

    /// The @p owner is the subsection that names the files.
    std::optional<DataSource>
    read_data_source(const Parameters  &parameters,
                     const std::string &owner,
                     const std::string &topic,
                     const MeshInput   &mesh)
    {
      if (parameters[owner + "/" + topic + " file"].empty())
        return {};
      DataSource source;
      source.section        = topic + " data";
      source.files          = parameters[owner + "/" + topic + " file"].paths();
      const Value variables = parameters[owner + "/" + topic + " variables"];
      // As in the fields.nc of a run like this one.
      if (topic == "Initial" && variables.empty())
        source.variables =
          owner == "Problem" ?
            component_names(read_discretization(parameters).form,
                            mesh.survey.dim,
                            mesh.globe) :
            std::vector{owner.substr(owner.find('/') + 1)};
      else if ((topic != "Velocity" && topic != "Diffusivity") ||
               !variables.is("auto"))
        {
          source.variables = variables.names();
          check_count(variables,
                      topic == "Velocity" ?
                        mesh.survey.dim :
                        n_field_components(read_discretization(parameters).form,
                                           mesh.survey.dim),
                      mesh.globe);
        }
      source.is_rate = topic == "Source";
      source.runs_backward =
        topic != "Initial" && read_time(parameters).runs_backward;

      read_data_keys(parameters, source);
      return source;
    }

    /// The numbers in ProblemParameters::data_times for each field. They are
    /// NaN for one without files.
    constexpr std::size_t times_per_field = 4;

    /// Whether land may be cut from the mesh.
    bool
    cuts_land(const Parameters &parameters, const MeshInput &input)
    {
      return has_land(parameters) &&
             (input.description.type != MeshType::generator ||
              parameters["Velocity data/Fill values"].is("land"));
    }

    DataDomain
    data_domain(const Parameters &parameters,
                const MeshInput  &input,
                MPI_Comm          communicator)
    {
      const MeshDescription &mesh = input.description;
      const Position &lower = mesh.lower_corner, &upper = mesh.upper_corner;
      DataDomain      domain{input.survey.dim, input.globe, {}, communicator};
      for (unsigned int a = 0; a < domain.dim; ++a)
        if (mesh.type == MeshType::box && mesh.periodic[a])
          domain.periods[a] = upper[a] - lower[a];
      if (cuts_land(parameters, input) && !input.model)
        domain.coast = coast_id;
      if (mesh.type == MeshType::region && upper[0] - lower[0] <= 180 &&
          !mesh.deformation)
        {
          // The farthest point from the middle is a corner.
          domain.middle = on_unit_sphere((lower[0] + upper[0]) / 2,
                                         (lower[1] + upper[1]) / 2);
          domain.reach =
            1e-6 + std::acos(std::min(
                     {1.,
                      dot(domain.middle, on_unit_sphere(lower[0], lower[1])),
                      dot(domain.middle, on_unit_sphere(lower[0], upper[1]))}));
        }
      return domain;
    }

    /// projected_on_request() as a function that outlives the arguments.
    auto
    requested_projection(const Parameters &parameters,
                         const Problem    &problem,
                         const Voice      &voice)
    {
      const auto warn = [voice](double) {
        voice.warn(
          "The velocity's inflow and outflow differ by more than a factor of "
          "two, and "
          "\"Problem/Solenoidal projection\" has cut the larger one. Give a "
          "velocity that leaves through the open boundary as it enters, and "
          "check \"Problem/Walls\".");
      };
      return [is_wanted = parameters["Problem/Solenoidal projection"].boolean(),
              walls     = problem.walls,
              warn](std::shared_ptr<const Velocity> velocity) {
        if (!is_wanted)
          return velocity;
        return solenoidal_projection(std::move(velocity), walls, warn);
      };
    }
  } // namespace

  std::optional<DataSource>
  data_source(const Parameters  &parameters,
              const std::string &topic,
              const MeshInput   &mesh,
              MPI_Comm           communicator,
              const Voice       &voice,
              const std::string &owner)
  {
    std::optional<DataSource> source;
    collectively(communicator, [&] {
      source = read_data_source(parameters, owner, topic, mesh);
    });
    if (source)
      source->voice = voice;
    return source;
  }

  void
  resume_source(DataSource                       &source,
                const std::size_t                 number,
                const std::optional<ResumedData> &resumed)
  {
    if (!resumed)
      return;
    source.resumed_at = resumed->time;
    if (resumed->data_times.size() < (number + 1) * times_per_field)
      return;
    if (const double *saved = &resumed->data_times[number * times_per_field];
        std::isfinite(saved[0] + saved[1] + saved[2] + saved[3]))
      source.saved_times = DataTimes{saved[0], saved[1], saved[2], saved[3]};
  }

  void
  keep_times(const DataTimes     &times,
             const std::size_t    number,
             std::vector<double> &all)
  {
    all.resize(std::max(all.size(), (number + 1) * times_per_field), NAN);
    const std::array numbers{times.epoch,
                             times.origin,
                             times.first,
                             times.last};
    std::copy(numbers.begin(), numbers.end(), &all[number * times_per_field]);
  }

  std::shared_ptr<const Velocity>
  projected_on_request(const Parameters               &parameters,
                       const Problem                  &problem,
                       const Voice                    &voice,
                       std::shared_ptr<const Velocity> velocity)
  {
    return requested_projection(parameters, problem, voice)(
      std::move(velocity));
  }

  bool
  has_land(const Parameters &parameters)
  {
    const Value rule = parameters["Velocity data/Fill values"];
    return !parameters["Problem/Velocity file"].empty() &&
           (rule.is("land") || rule.is("auto"));
  }

  MeshDescription
  without_land(const Parameters                 &parameters,
               const MeshInput                  &mesh,
               MPI_Comm                          communicator,
               const std::optional<ResumedData> &resumed)
  {
    MeshDescription description = mesh.description;
    if (auto source =
          data_source(parameters, "Velocity", mesh, communicator, {});
        source && cuts_land(parameters, mesh))
      {
        resume_source(*source, 0, resumed);
        description.touches_land =
          land_from_file(*source, data_domain(parameters, mesh, communicator));
      }
    return description;
  }

  ProblemParameters
  read_problem_and_data(const Parameters                 &parameters,
                        const MeshInput                  &input,
                        const Mesh                       &mesh,
                        const Voice                      &voice,
                        const std::optional<ResumedData> &resumed)
  {
    const CellComplex &complex = mesh.complex();
    ProblemParameters  result;
    Problem           &problem = result.problem;
    collectively(complex.communicator, [&] {
      result = read_problem(parameters,
                            {complex.dim,
                             complex.spacedim,
                             [&](const std::string &name) {
                               return mesh.boundary_ids(name);
                             },
                             input.globe,
                             voice});
    });
    result.voice = voice;

    const DataDomain domain =
      data_domain(parameters, input, complex.communicator);
    const double        end_time = read_time(parameters).end_time;
    std::optional<Date> date;
    // Only the constructor of a reader calls DataSource::report_times.
    const auto prepare = [&](DataSource &source, const std::size_t number) {
      resume_source(source, number, resumed);
      source.default_start = date;
      source.report_times  = [&, number](const DataTimes           &times,
                                        const std::optional<Date> &start) {
        keep_times(times, number, result.data_times);
        if (!date && !resumed)
          date = start;
      };
    };

    if (input.model)
      {
        problem.velocity  = velocity_of_model(input.model);
        result.data_times = input.model_times;
        date = result.start = input.model->start;
      }
    else if (auto source = data_source(
               parameters, "Velocity", input, complex.communicator, voice))
      {
        prepare(*source, 0);
        problem.velocity =
          velocity_from_file(*source,
                             domain,
                             end_time,
                             requested_projection(parameters, problem, voice),
                             &result.start);
        date = result.start;
      }

    struct FileField
    {
      DataSource  source;
      Field      *field;
      std::size_t number;
      bool        is_initial;
    };
    std::vector<FileField>                              fields;
    std::size_t                                         number = 0;
    std::map<std::string, std::shared_ptr<SharedUnits>> units;
    const auto                                          add_field =
      [&](const std::string &owner, const std::string &topic, Field &field) {
        if (auto source = data_source(
              parameters, topic, input, complex.communicator, voice, owner);
            source && !(resumed && topic == "Initial"))
          {
            const bool is_tracer = owner != "Problem";
            source->kind =
              problem.form != Form::density ? FieldKind::point_values :
              is_tracer && problem.tracer_kind == TracerKind::mixing_ratio ?
                                              FieldKind::mixing_ratio :
                                              FieldKind::density;
            const Value named =
              parameters[is_tracer ? owner + "/Units" : "Output/Field units"];
            if (!units[owner])
              units[owner] = std::make_shared<SharedUnits>(
                SharedUnits{named.mention(), Quantity(named.text)});
            source->shared_units = units[owner];
            fields.push_back({*source, &field, number, topic == "Initial"});
          }
      };
    const auto sections = parameters.named_sections("Tracers");
    for (std::size_t k = 0; k <= sections.size(); ++k)
      for (const auto &[topic, field] :
           {std::pair("Initial",
                      k == 0 ? &result.initial_condition :
                               &result.initial_tracers[k - 1]),
            std::pair("Inflow",
                      k == 0 ? &problem.inflow :
                               &problem.tracers[k - 1].inflow),
            std::pair("Source",
                      k == 0 ? &problem.source :
                               &problem.tracers[k - 1].source)})
        {
          ++number;
          if (k == 0)
            add_field("Problem", topic, *field);
          else if (!sections[k - 1]
                      .values.at(topic + std::string(" file"))
                      .empty())
            add_field("Tracers/" + sections[k - 1].name, topic, *field);
        }

    // If the velocity has no date, the first of these that has one gives it.
    std::stable_sort(fields.begin(),
                     fields.end(),
                     [](const FileField &a, const FileField &b) {
                       return std::pair(a.source.start.empty(), a.is_initial) <
                              std::pair(b.source.start.empty(), b.is_initial);
                     });
    for (FileField &entry : fields)
      {
        DataSource &source = entry.source;
        prepare(source, entry.number);
        source.shares_attributes =
          std::count_if(fields.begin(),
                        fields.end(),
                        [&](const FileField &other) {
                          return other.source.section == source.section;
                        }) > 1;
        const double until = entry.is_initial ? 0 : end_time;
        *entry.field =
          input.model ? input.model->field_on_cells(source, until) : Field();
        if (!*entry.field)
          *entry.field = field_from_file(source, domain, until, &complex);
      }
    read_added_velocities(
      parameters,
      domain,
      [&](DataSource &source) {
        source.voice = voice;
        prepare(source, ++number);
      },
      problem);
    problem.closed = problem.closed && !problem.source;
    return result;
  }
} // namespace Mimetic
