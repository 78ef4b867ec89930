#include "problem_parameters.h"

#include <mimetic/base/exceptions.h>
#include <mimetic/forms/reduction.h>

#include "added_parameters.h"
#include "base/text.h"
#include "data_parameters.h"
#include "diffusion_parameters.h"
#include "fate_parameters.h"
#include "io/expressions/formula_signal.h"
#include "io/expressions/switches.h"
#include "plugins/built_in.h"
#include "scheme_parameters.h"
#include "tracer_parameters.h"

namespace Mimetic
{
  Setting
  setting_of(const Parameters &parameters, const Domain &domain)
  {
    return {domain.globe, read_time(parameters).runs_backward};
  }

  std::set<unsigned int>
  boundary_ids_of(const std::string &name,
                  const Value       &value,
                  const Domain      &domain)
  {
    try
      {
        return domain.boundary_ids(name);
      }
    catch (const InputError &error)
      {
        value.reject(error.what());
      }
  }

  std::shared_ptr<const Velocity>
  velocity_from_expression(
    const Expression                                            &expression,
    const unsigned int                                           n_components,
    const std::function<std::shared_ptr<const Velocity>(Field)> &make)
  {
    std::vector<VelocityTerm> terms;
    for (FieldTerm &term : separate_time(expression, n_components))
      terms.push_back({std::move(term.amplitude), make(std::move(term.shape))});
    if (terms.empty())
      return make(make_field(expression, n_components));

    return velocity_from_terms(std::move(terms));
  }

  namespace
  {
    void
    read_boundaries(const Parameters &parameters,
                    const Domain     &domain,
                    Problem          &problem)
    {
      const unsigned int n = n_field_components(problem.form, domain.spacedim);
      parameters.at_most_one_of(
        {"Problem/Inflow values", "Problem/Inflow file"});
      problem.inflow = parameters["Problem/Inflow values"].field(
        n, setting_of(parameters, domain));

      std::map<unsigned int, std::string> claimed_by;
      const Value                         walls = parameters["Problem/Walls"];
      for (const std::string &name : walls.names())
        for (const unsigned int id : boundary_ids_of(name, walls, domain))
          {
            problem.walls.insert(id);
            claimed_by[id] = walls.mention();
          }
      if (has_land(parameters))
        {
          problem.walls.insert(coast_id);
          claimed_by[coast_id] =
            parameters["Velocity data/Fill values"].mention();
        }
      for (const auto &[name, value] :
           parameters.table("Problem/Inflow by boundary"))
        for (const unsigned int id : boundary_ids_of(name, value, domain))
          {
            if (!claimed_by.emplace(id, value.mention()).second)
              value.reject("Boundary " + std::to_string(id) + " is also in " +
                           claimed_by[id] + ". Remove it from one.");
            problem.inflow_by_boundary[id] =
              value.field(n, setting_of(parameters, domain));
          }
    }

    std::shared_ptr<const Velocity>
    read_velocity(const Parameters &parameters,
                  const Domain     &domain,
                  const Problem    &problem)
    {
      const std::string key =
        parameters.at_most_one_of({"Problem/Velocity",
                                   "Problem/Stream function",
                                   "Problem/Velocity file"});
      const auto make = [&](Field field) {
        return projected_on_request(parameters,
                                    problem,
                                    domain.voice,
                                    key == "Problem/Stream function" ?
                                      velocity_from_stream_function(
                                        std::move(field)) :
                                      velocity_from_field(std::move(field)));
      };
      if (key == "Problem/Stream function")
        {
          if (domain.dim != 2)
            parameters[key].reject("A stream function needs a mesh of "
                                   "dimension 2. Use \"Problem/Velocity\".");
          return velocity_from_expression(parameters[key].expression(
                                            setting_of(parameters, domain)),
                                          1,
                                          make);
        }
      Expression expression = parameters["Problem/Velocity"].expression(
        setting_of(parameters, domain));
      if (key != "Problem/Velocity")
        expression.text =
          join(std::vector<std::string>(domain.spacedim, "0"), "; ");
      return velocity_from_expression(expression, domain.spacedim, make);
    }

    /// Tells the @p problem what each of its formulas does in time.
    void
    read_time_dependence(const Parameters &parameters,
                         const Domain     &domain,
                         Problem          &problem)
    {
      std::vector<Value> values{parameters["Problem/Velocity"],
                                parameters["Problem/Stream function"]};
      const std::size_t  n_of_flow = values.size();
      for (const Value &value : added_velocity_formulas(parameters))
        values.push_back(value);
      const std::size_t n_of_velocity = values.size();
      for (const auto &more : {tracer_sources_and_inflows(parameters),
                               diffusivity_keys(parameters),
                               fate_keys(parameters)})
        for (const Value &value : more)
          values.push_back(value);
      values.push_back(parameters["Problem/Source"]);
      values.push_back(parameters["Problem/Inflow values"]);
      for (const auto &row : parameters.table("Problem/Inflow by boundary"))
        values.push_back(row.second);

      std::vector<Expression> formulas;
      for (std::size_t i = 0; i < values.size(); ++i)
        {
          Setting setting = setting_of(parameters, domain);
          // An added velocity has no upward component.
          if (i >= n_of_flow && i < n_of_velocity)
            setting.has_local_vectors = false;
          if (const auto signal = values[i].empty() ?
                                    nullptr :
                                    signal_of(values[i].expression(setting)))
            {
              signal->is_of_velocity = i < n_of_velocity;
              problem.signals.push_back(signal);
              formulas.push_back(values[i].expression(setting));
            }
        }
      problem.next_switch = find_switches(formulas);
    }

    void
    read_initial_state(const Parameters  &parameters,
                       const Domain      &domain,
                       ProblemParameters &result)
    {
      const Form        form = result.problem.form;
      const std::string key =
        parameters.at_most_one_of({"Problem/Initial condition",
                                   "Problem/Initial potential",
                                   "Problem/Initial file"});
      if (key == "Problem/Initial potential")
        {
          if (form_degree(form, domain.dim) == 0)
            parameters[key].reject(parameters["Discretization/Form"].mention() +
                                   " is a 0-form, which has no potential. Use "
                                   "\"Problem/Initial condition\".");
          result.initial_potential =
            parameters[key].field(n_field_components(potential_form(form,
                                                                    domain.dim),
                                                     domain.spacedim),
                                  setting_of(parameters, domain));
          return;
        }
      const unsigned int n     = n_field_components(form, domain.spacedim);
      Value              value = parameters["Problem/Initial condition"];
      if (key != "Problem/Initial condition")
        value.text = join(std::vector<std::string>(n, "0"), "; ");
      result.initial_condition = value.field(n, setting_of(parameters, domain));
    }
  } // namespace

  ProblemParameters
  read_problem(const Parameters &parameters, const Domain &domain)
  {
    ProblemParameters result;
    Problem          &problem = result.problem;
    problem.form              = read_discretization(parameters).form;
    problem.reverse_at        = parameters["Time/Reverse at"].optional_number();
    problem.end_time          = read_time(parameters).end_time;
    // The run's own clock goes forward, and the data are read at minus its
    // time.
    if (read_time(parameters).runs_backward)
      problem.reverse_at = 0;

    const unsigned int n = n_field_components(problem.form, domain.spacedim);
    parameters.at_most_one_of({"Problem/Source", "Problem/Source file"});
    problem.source =
      parameters["Problem/Source"].field(n, setting_of(parameters, domain));
    result.exact_solution = parameters["Problem/Exact solution"].field(
      n, setting_of(parameters, domain));
    read_boundaries(parameters, domain, problem);
    problem.velocity = read_velocity(parameters, domain, problem);
    read_initial_state(parameters, domain, result);
    problem.closed = result.initial_potential && !problem.source;
    read_tracers(parameters, domain, result);
    read_diffusion(parameters, domain, problem);
    read_fates(parameters, domain, problem);
    read_time_dependence(parameters, domain, problem);
    return result;
  }

  std::vector<Cochain>
  ProblemParameters::initial_tracer_states(const CellComplex &complex,
                                           const Cochain     &state) const
  {
    return reduce_tracers(complex, problem.tracer_kind, state, initial_tracers);
  }

  Cochain
  ProblemParameters::initial_state(const CellComplex &complex) const
  {
    return reduce_initial_state(complex,
                                problem.form,
                                initial_condition,
                                initial_potential);
  }

  ProblemSurvey
  survey_problem(const Parameters &parameters, const Domain &domain)
  {
    const unsigned int dim = domain.dim, spacedim = domain.spacedim;
    const auto         terms = [&](const Value &value, const unsigned int n) {
      if (value.empty())
        return std::vector<FieldTerm>(1);
      return separate_time(value.expression(setting_of(parameters, domain)), n);
    };
    ProblemSurvey survey;
    survey.has_stream_function =
      dim == 2 && !parameters["Problem/Stream function"].empty();
    const auto velocity = survey.has_stream_function ?
                            terms(parameters["Problem/Stream function"], 1) :
                            terms(parameters["Problem/Velocity"], spacedim);
    survey.has_records  = !parameters["Problem/Velocity file"].empty() &&
                         parameters["Velocity data/Record"].empty();
    survey.velocity_terms = survey.has_records ? 0 : velocity.size();
    survey.is_steady    = survey.velocity_terms == 1 && !velocity[0].amplitude;
    survey.is_projected = parameters["Problem/Solenoidal projection"].boolean();

    const Value source     = parameters["Problem/Source"];
    const bool  is_in_file = !parameters["Problem/Source file"].empty();
    survey.has_source      = !source.empty() || is_in_file;
    survey.source_terms =
      is_in_file ?
        0 :
        terms(source,
              n_field_components(read_discretization(parameters).form,
                                 spacedim))
          .size();
    for (const auto &tracer : parameters.named_sections("Tracers"))
      {
        ++survey.n_tracers;
        survey.n_tracer_sources += !tracer.values.at("Source").empty() ||
                                   !tracer.values.at("Source file").empty();
      }
    survey.has_diffusion = asks_for_diffusion(parameters);
    return survey;
  }

  void
  ProblemParameters::declare_parameters(
    dealii::ParameterHandler &prm, const std::vector<std::string> &boundaries)
  {
    const auto declare_expression = [&](const std::string &key,
                                        const std::string &documentation) {
      prm.declare_entry(key, "", ValueType::expression(), documentation);
    };
    prm.enter_subsection("Problem");
    prm.declare_entry("Constants",
                      "",
                      ValueType::constants(),
                      "Names for use in all expressions and numbers, such as "
                      "`c = 0.15, T = 2*pi`. Each may use those before it.");
    declare_expression("Velocity",
                       "The Cartesian components of v; on the sphere also "
                       "eastward; northward. In a layer they are eastward; "
                       "northward; upward. With no kind of velocity, v = 0.");
    declare_expression("Stream function",
                       "Instead of `Velocity`, in 2D: v = (dψ/dy, -dψ/dx). On "
                       "a surface with normal n, v = grad ψ × n.");
    declare_expression("Initial condition",
                       "The field at time 0: one component for a scalar or a "
                       "density, else the Cartesian ones. Empty: zero.");
    declare_expression(
      "Initial potential",
      "Instead of `Initial condition`: the form is the exterior derivative of "
      "this, so it is exactly closed. A circulation is its gradient; a flux is "
      "(dA/dy, -dA/dx) in 2D and its curl in 3D; a density is its divergence.");
    declare_expression(
      "Exact solution",
      "If given, the diagnostics report the errors against it.");
    declare_expression("Inflow values",
                       "The field wherever the flow enters. Empty: zero.");
    declare_expression("Source",
                       "The right-hand side of the equation. Empty: zero.");
    prm.declare_entry("Walls",
                      "",
                      ValueType::names(),
                      "The boundary ids or physical names that take no inflow "
                      "and that no mass crosses.");
    declare_diffusion(prm);
    declare_fate(prm, boundaries);
    for (const std::string &boundary : boundaries)
      {
        prm.enter_subsection("Inflow by boundary");
        declare_expression(boundary,
                           "Each key is a boundary id or a physical name, as "
                           "in `set inlet = 1 - y^2`. It replaces `Inflow "
                           "values` there.");
        prm.leave_subsection();
      }
    prm.leave_subsection();
  }
} // namespace Mimetic
