#include <utility>

#include "advection/columns/column_system.h"
#include "advection/feedback.h"
#include "advection/velocities/courant.h"
#include "base/ranks.h"
#include "base/text.h"
#include "driver.h"
#include "io/adjoint_parameters.h"
#include "io/data_parameters.h"
#include "io/model_parameters.h"
#include "io/models/model_files.h"
#include "io/release_parameters.h"
#include "io/tracer_parameters.h"
#include "resume.h"

// The members of Driver that build the mesh, the problem and its operators.

namespace Mimetic
{
  namespace
  {
    std::optional<ResumedData>
    resumed_data(const Checkpoint *checkpoint, const TimeParameters &span)
    {
      if (checkpoint == nullptr)
        return {};
      const RunRecord &run = checkpoint->manifest.run;
      // An adjoint needs the data from the start.
      return ResumedData{span.is_adjoint ? 0 : saved_steps(run).time(run.step),
                         run.data_times.value_or(std::vector<double>())};
    }

    Voice
    voice_of(Console &console)
    {
      return {[&console](const std::string &line) { console.say(line); },
              [&console](const std::string &warning) {
                console.warn(warning);
              }};
    }
  } // namespace

  void
  Driver::read_parameters()
  {
    collectively(communicator, [&] {
      adaptivity     = read_adaptivity(parameters);
      discretization = read_discretization(parameters);
      scheme         = read_scheme(parameters);
      span           = read_time(parameters);
      solve          = read_solve(parameters);
      output         = read_output(parameters);
      if (span.is_adjoint)
        check_adjoint_keys(parameters);
      if (solve.goal != Goal::evolution || span.is_adjoint)
        {
          // The solves need a smooth map, and an adjoint a linear one.
          scheme.positivity = Positivity::off;
          scheme.bounds.reset();
          scheme.local_bounds = false;
        }
      check_tracer_keys(parameters);
      plugins = std::make_unique<PluginSet>(parameters, data);
      if (span.step_size && !resume)
        steps = TimeGrid(*span.step_size, span.end_time);
    });
    if (!resume)
      check_directory(output, communicator);
  }

  void
  Driver::read_checkpoint()
  {
    collectively(communicator, [&] { output = read_output(parameters); });
    checkpoint = std::make_unique<Checkpoint>(output.directory, communicator);
    if (!checkpoint->damage.empty())
      console.warn(checkpoint->damage + "The previous one is used.");
    const RunRecord &saved = checkpoint->manifest.run;
    collectively(communicator, [&] {
      if (const auto kept = keep_saved_choices(parameters, saved);
          !kept.empty())
        console.say("As in the checkpoint: " + join(kept, ", ") + '.');
      for (const std::string &notice : check_changes(parameters, saved))
        console.say(notice);
    });
    steps      = saved_steps(saved);
    step       = saved.step;
    iterations = saved.iterations;
    saved_step = step;
  }

  Demand
  Driver::demand() const
  {
    if (!mesh_input.model)
      return estimate_demand(survey);
    const double unknowns =
      survey.mesh.n_cells *
      std::pow(discretization.degree + 1, survey.mesh.dim);
    return {unknowns,
            ColumnSystem::memory(mesh_input.model->grid,
                                 survey.mesh.n_cells,
                                 unknowns,
                                 1 + survey.problem.n_tracers,
                                 survey.n_ranks)};
  }

  void
  Driver::check_memory() const
  {
    check_fits(demand(), output.memory_limit, communicator);
  }

  void
  Driver::make_grid()
  {
    const bool is_model = uses_model_grid(parameters);
    if (is_model)
      mesh_input = read_model_grid(parameters,
                                   communicator,
                                   voice_of(console),
                                   resumed_data(checkpoint.get(), span));
    collectively(communicator, [&] {
      if (!is_model)
        mesh_input = read_mesh(parameters);
      survey = {mesh_input.survey,
                survey_problem(parameters,
                               {mesh_input.survey.dim,
                                mesh_input.survey.spacedim,
                                {},
                                mesh_input.globe}),
                discretization,
                scheme,
                rank_count(communicator),
                adaptivity.refinements > 0};
      // The footprints, and the stages or copies that go with them.
      if (span.is_adjoint)
        survey.problem.n_tracers = 3 * survey.problem.n_tracers + 2;
    });
    check_memory();

    mesh = is_model ?
             make_model_mesh(parameters, mesh_input, communicator) :
             make_mesh(without_land(parameters,
                                    mesh_input,
                                    communicator,
                                    resumed_data(checkpoint.get(), span)),
                       discretization.degree,
                       communicator);
    for (const std::string &notice : mesh->notices())
      console.say(notice);

    if (checkpoint &&
        mesh->fingerprint() != checkpoint->manifest.run.mesh_fingerprint)
      throw everywhere(InputError(
        std::string(has_land(parameters) ? "Problem/Velocity file" :
                                           "Mesh/File name") +
        ": the mesh is not that of the checkpoint. Resume with "
        "the files that the run began with, or start again without --resume."));
  }

  void
  Driver::read_equation(const Voice &voice)
  {
    const CellComplex &complex = mesh->complex();
    data                       = read_problem_and_data(parameters,
                                 mesh_input,
                                 *mesh,
                                 voice,
                                 resumed_data(checkpoint.get(), span));
    collectively(communicator, [&] {
      read_releases(parameters,
                    {complex.dim, complex.spacedim, {}, mesh_input.globe},
                    data);
    });
  }

  void
  Driver::setup_system()
  {
    const CellComplex &complex = mesh->complex();
    read_equation(voice_of(console));
    if (const ColumnComplex *const columns = as_columns(complex))
      columns->flow.restore(span.is_adjoint ? 0 : steps.time(step),
                            checkpoint && !span.is_adjoint ?
                              checkpoint->manifest.run.history.volume_factors :
                              std::nullopt);
    first_layout.emplace(lay_out_results());
    if (checkpoint)
      checkpoint->restore_cells(*mesh);

    // An adjoint's weights need the cells as they are at the end.
    data.problem.is_adjoint = span.is_adjoint;
    if (span.is_adjoint && !checkpoint)
      return;
    pending_states =
      checkpoint ?
        checkpoint->restore_states(*mesh,
                                   form_degree(discretization.form,
                                               mesh_input.survey.dim)) :
        adapt_to_initial_state(
          *mesh,
          discretization.form,
          adaptivity,
          [this](const CellComplex &cells) {
            return plugins->initial_states(cells);
          },
          data.problem.tracer_kind);
    if (!checkpoint)
      return;
    const RunRecord &saved = checkpoint->manifest.run;
    pending_history        = saved.history;
    const auto first_extra =
      pending_states.end() - std::ptrdiff_t(saved.n_solve_forms.value_or(0));
    if (saved.solve_notes && keeps_solve(parameters, saved))
      solve_memory = {*saved.solve_notes, {first_extra, pending_states.end()}};
    pending_states.erase(first_extra, pending_states.end());
  }

  void
  Driver::assemble_system()
  {
    const CellComplex &complex = mesh->complex();
    plugins->install(complex, scheme);
    collectively(communicator, [&] {
      check_solvable(parameters, data.problem);
      if (span.is_adjoint)
        check_adjoint_problem(
          parameters,
          {complex.dim, complex.spacedim, {}, mesh_input.globe},
          data.problem);
    });
    prepare_solve();
    survey.mesh.n_cells = double(mesh->n_global_cells());
    survey.scheme       = scheme_in_effect(data.problem, scheme);
    if (const auto &velocity = data.problem.velocity;
        survey.problem.is_steady && !(velocity && velocity->is_steady()))
      {
        // The keys do not show what a plugin's velocity is like.
        survey.problem.is_steady = false;
        survey.problem.velocity_terms =
          velocity && velocity->has_fixed_shape() ? 1 : 0;
      }
    if (span.step_size && scheme.integrator == Integrator::gauss &&
        scheme.solver != Solver::direct && scheme.solver != Solver::krylov)
      survey.stiffness =
        *span.step_size * upwind_radius(complex.degree) / cell_crossing_time();
    check_memory();
    transport = std::make_unique<Transport>(complex, data.problem, scheme);
    if (span.is_adjoint)
      prepare_adjoint();
    std::vector<Cochain> tracers = std::exchange(pending_states, {});
    Cochain              state;
    state.swap(tracers[0]);
    for (std::size_t k = 1; k < tracers.size(); ++k)
      tracers[k - 1].swap(tracers[k]);
    tracers.pop_back();
    // In a checkpoint and across a change of the mesh, the deposits follow the
    // tracers.
    std::vector<Cochain> deposits(1 + data.problem.tracers.size());
    const bool has_deposits = tracers.size() > data.problem.tracers.size();
    for (unsigned int field = deposits.size(); has_deposits && field-- > 0;)
      if (fate_of(data.problem, field).deposits())
        {
          deposits[field].swap(tracers.back());
          tracers.pop_back();
        }
    if (pending_history)
      transport->resume(state, present_time(), *pending_history, tracers);
    else
      transport->start(state, tracers, span.is_adjoint ? span.end_time : 0);
    if (has_deposits)
      transport->resume_deposits(deposits);

    summary.cells = mesh->n_global_cells();
    summary.unknowns =
      complex.space(form_degree(discretization.form, complex.dim)).n_unknowns;
  }

  std::shared_ptr<const Velocity>
  Driver::present_velocity() const
  {
    if (!data.problem.velocity_of_state)
      return data.problem.velocity;
    return data.problem.velocity_of_state(mesh->complex(),
                                          transport ? transport->state() :
                                                      pending_states[0],
                                          steps.time(step));
  }
} // namespace Mimetic
