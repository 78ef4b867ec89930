#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include "io/netcdf/data_source.h"
#include "parameters.h"

namespace Mimetic
{
  /// What the section Problem has to know about the mesh.
  struct Domain
  {
    unsigned int dim = 2;
    /// 3 with a dim of 2 is a surface, on which lon and lat exist.
    unsigned int spacedim = 2;
    /// The ids of the boundary with a name or number, or an InputError.
    std::function<std::set<unsigned int>(const std::string &)> boundary_ids =
      {};
    Globe globe = {dim < spacedim};
    Voice voice = {};
  };

  /// The section Problem.
  struct ProblemParameters
  {
    /// The @p boundaries are the keys of "Inflow by boundary".
    static void
    declare_parameters(dealii::ParameterHandler       &prm,
                       const std::vector<std::string> &boundaries = {any_name});

    /// α at time 0. Collective.
    Cochain
    initial_state(const CellComplex &complex) const;

    /// The tracers at time 0, beside that @p state. Collective.
    std::vector<Cochain>
    initial_tracer_states(const CellComplex &complex,
                          const Cochain     &state) const;

    Problem problem;
    /// The field of α at time 0. Absent if there is a potential.
    Field initial_condition;
    /// A form of the kind potential_form(), whose derivative is α at time 0.
    Field initial_potential;
    /// May be absent.
    Field exact_solution;
    /// For each tracer its value at time 0 and its exact one, which may be
    /// absent.
    std::vector<Field> initial_tracers, exact_tracers;
    /// The date at time 0, if the velocity's files have one.
    std::optional<Date> start;
    /// Where the records of each field's files lie in the run, for a
    /// checkpoint.
    std::vector<double> data_times;
    /// Where velocities that are made later warn.
    Voice voice;
  };

  /// What the formulas of a run refer to.
  Setting
  setting_of(const Parameters &parameters, const Domain &domain);

  /// The ids that @p name, which @p value mentions, stands for.
  std::set<unsigned int>
  boundary_ids_of(const std::string &name,
                  const Value       &value,
                  const Domain      &domain);

  /// Where it can, as terms g(t) v(x), so that v is evaluated only once.
  std::shared_ptr<const Velocity>
  velocity_from_expression(
    const Expression                                            &expression,
    unsigned int                                                 n_components,
    const std::function<std::shared_ptr<const Velocity>(Field)> &make);

  /// What comes from files is zero here. See read_problem_and_data().
  ProblemParameters
  read_problem(const Parameters &parameters, const Domain &domain);

  /// What the memory of a run depends on in its problem.
  struct ProblemSurvey
  {
    /// The terms g(t) v(x) of the velocity and the source, or zero for others.
    unsigned int velocity_terms = 0, source_terms = 0;
    bool is_steady = false, has_records = false, has_stream_function = false,
         is_projected = false, has_source = false, has_diffusion = false;
    /// The tracers, and those of them that have a source.
    unsigned int n_tracers = 0, n_tracer_sources = 0;
  };

  /// It needs no mesh, and opens no file.
  ProblemSurvey
  survey_problem(const Parameters &parameters, const Domain &domain);
} // namespace Mimetic
