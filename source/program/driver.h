#pragma once

#include <mimetic/advection/transport.h>

#include <cmath>
#include <memory>
#include <optional>
#include <set>

#include "advection/columns/work_sharing.h"
#include "console.h"
#include "field_arrays.h"
#include "io/adaptivity_parameters.h"
#include "io/mesh_parameters.h"
#include "io/output_parameters.h"
#include "io/problem_parameters.h"
#include "io/scheme_parameters.h"
#include "io/solve_parameters.h"
#include "memory.h"
#include "mesh/mesh.h"
#include "plugin_set.h"
#include "results.h"
#include "solves/period_map.h"
#include "stop_request.h"
#include "summary.h"
#include "time/solve_control.h"
#include "time_grid.h"

namespace Mimetic
{
  /**
   * One run of a parameter file, laid out like a deal.II tutorial program. The
   * members are collective, and report failure by an Error.
   */
  class Driver
  {
  public:
    /// With @p resume, the run goes on from the output directory's checkpoint.
    Driver(Parameters parameters,
           bool       resume,
           MPI_Comm   communicator,
           Console   &console);

    /// Steps to the end time, or until a signal or the wall-time limit.
    Summary
    run();

    /// Does all that a run does before its first step, and writes nothing.
    void
    validate();

    /// Makes automatic steps all alike, however the speed of the flow changes.
    bool keeps_steps_equal = false;

    /// The mesh after run().
    const Mesh &
    grid() const
    {
      return *mesh;
    }

    /// The form after run().
    const Cochain &
    solution() const
    {
      return transport->state();
    }

    /// The tracers after run().
    const std::vector<Cochain> &
    tracers() const
    {
      return transport->tracers();
    }

    // In driver_pause.cc, for a caller who takes turns with the run:

    /// In place of run(): all that precedes the first output.
    void
    start();

    /// Steps to exactly this time, as the user counts it. Returns the reason if
    /// it stops before, with a checkpoint. It can go on after that.
    std::string
    advance(double until);

    /// Goes on from other @p states: the form, and the masses of the tracers.
    /// The budget books the change. If they are refused, nothing has changed.
    void
    replace_states(const std::vector<Cochain> &states);

    /// Ends the run where it is: before the end time, with a checkpoint.
    void
    finish();

    /// Whether the steps have thrown an error, which ends the run.
    bool
    has_failed() const
    {
      return summary.status == "failed";
    }

    /// The present time and the last, as the user counts them.
    std::pair<double, double>
    times() const;

    /// The present fields.
    const Transport &
    present() const
    {
      return *transport;
    }

    /// Their layout, while the cells keep their volumes.
    FieldArrays
    field_arrays() const
    {
      return {mesh->complex(), data.problem, mesh_input.globe};
    }

  private:
    /// All that precedes the first step.
    void
    prepare();

    /// prepare(), and the start of the files.
    void
    open_run();

    /// Steps to the #pause, or solves, and leaves Summary::reason.
    void
    proceed(StopRequest &stop);

    /// Writes the summary, and lets go of the files.
    void
    close_run();

    /// Takes a step, and writes the snapshots that fall inside it.
    void
    solve_time_step();

    /// That step of a forward run. It calls a function @p at_snapshot.
    void
    step_forward(const std::function<void(double)> &at_snapshot);

    /// Looks for bad input that the steps would meet only later.
    void
    check_ahead();

    /// Takes the steps, and returns the reason if it stops before the end.
    std::string
    time_loop(StopRequest &stop);

    // In driver_setup.cc:

    /// Reads the checkpoint, and holds the parameters against it.
    void
    read_checkpoint();

    /// Reads what needs no mesh.
    void
    read_parameters();

    Demand
    demand() const;

    /// Refuses a run that is too large, by what is known of it so far.
    void
    check_memory() const;

    /// Builds the mesh, if it fits into memory.
    void
    make_grid();

    /// Reads the problem and its releases.
    void
    read_equation(const Voice &voice);

    /// Reads the problem, and finds the first state.
    void
    setup_system();

    /// Builds the operators on the present mesh, and hands them the state.
    void
    assemble_system();

    /// The problem's velocity, or that of the present state if it drives one.
    std::shared_ptr<const Velocity>
    present_velocity() const;

    // In driver_control.cc:

    /// Lays out the remaining steps.
    void
    choose_steps();

    /// Changes the automatic steps, if the flow or the data call for that.
    void
    follow_flow();

    /// The next snapshot or pause, or a break before it that such steps are
    /// near.
    double
    next_stop(double step_size) const;

    /// The number of steps at the end time, if they keep their size.
    std::uint64_t
    expected_last_step() const;

    SnapshotTimes
    snapshot_times() const;

    /// Lets the mesh follow the state, if that is due before the next step.
    void
    refine_grid();

    /// The crossing_time() of the present mesh.
    double
    cell_crossing_time();

    /// The number of steps between changes of the present mesh.
    std::uint64_t
    adaptation_interval();

    /// Returns whether the mesh has changed.
    bool
    adapt_mesh();

    /// Gives a model's columns other ranks, if that is due before the next
    /// step.
    void
    share_work();

    /// The form, the tracers and then any deposits, as in #pending_states.
    void
    visit_states(const std::function<void(const Cochain &)> &visit) const;

    // In driver_solve.cc:

    /// Prints what is solved for.
    void
    describe_solve() const;

    /// As time_loop(), for any other Goal than the evolution.
    std::string
    solve_for_goal(StopRequest &stop);

    /// What a solve has found, and what writes that to the files.
    struct Answer
    {
      SolveReport           report;
      std::function<void()> write;
    };

    /// If it is stopped, it leaves its best guess in the Transport.
    Answer
    find_answer(const SolveControl &control);

    /// Writes a checkpoint of a solve if that @p is_needed, or if the user
    /// wants any.
    void
    save_solve(bool is_needed);

    // In driver_solve_setup.cc:

    /// Refuses data that have no periodic state or modes, and fits the scheme.
    void
    prepare_solve();

    /// As check_memory(), with the matrix of a steady solve.
    void
    check_memory_with_matrix() const;

    /// Builds the operators anew, with this @p value of the searched constant.
    void
    change_constant(double value);

    // In driver_periodic.cc:

    /// Gives the @p map the steps that a run from these @p fields would take.
    void
    plan_period(PeriodMap &map, const AllFields &fields);

    /// Takes them once more, with the usual output.
    void
    output_period(PeriodMap &map, const AllFields &fields);

    Answer
    find_periodic_answer(const SolveControl &control);

    // In mode_search.cc:

    class ModeSearch;

    Answer
    find_modes_answer(const SolveControl &control);

    // In driver_adjoint.cc:

    /// The time of the state, on the clock of the data.
    double
    present_time() const;

    /// Finds the steps and the first state, before the Transport is started.
    void
    prepare_adjoint();

    /// Lets the Transport note the forward steps, and lists their #stops.
    void
    rehearse();

    /// The fields at the end time, and their empty footprints.
    std::vector<Cochain>
    adjoint_weights();

    /// Takes the transpose of a step.
    void
    step_back();

    void
    describe_adjoint() const;

    // In driver_output.cc:

    /// Finds what the files will hold.
    ResultsLayout
    lay_out_results() const;

    /// Writes what is due after this step, or at the start.
    void
    output_results();

    void
    output_diagnostics();

    void
    output_snapshot(double time);

    void
    output_checkpoint();

    /// Prints what the run is about to do.
    void
    describe() const;

    /// Names the method if it is new, as when Gauss steps turn to a solver.
    void
    announce_method();

    /// Says what is valid, and yet hardly what the user meant.
    void
    warn_of_likely_mistakes() const;

    /// Writes summary.json from this rank's figures. It does not communicate.
    void
    write_summary();

    Parameters parameters;
    const bool resume;
    MPI_Comm   communicator;
    Console   &console;

    MeshInput         mesh_input;
    Adaptivity        adaptivity;
    Discretization    discretization;
    Scheme            scheme;
    TimeParameters    span;
    SolveParameters   solve;
    OutputParameters  output;
    ProblemParameters data;
    RunSurvey         survey;
    /// Until the #results take it.
    std::optional<ResultsLayout> first_layout;

    std::unique_ptr<Checkpoint> checkpoint;
    std::unique_ptr<Mesh>       mesh;
    /// They go before the mesh does, since they may hold on to it.
    std::unique_ptr<PluginSet> plugins;
    /// The form, the tracers and their history while no Transport holds them.
    std::vector<Cochain>              pending_states;
    std::optional<Transport::History> pending_history;
    std::unique_ptr<Transport>        transport;
    std::unique_ptr<Results>          results;

    WorkSharing sharing;
    /// cell_crossing_time(), once it is known.
    std::optional<double> cell_crossing;

    TimeGrid      steps{1, 0};
    std::uint64_t step       = 0;
    unsigned int  iterations = 0;
    /// In an adjoint run, the times between the forward steps, from 0.
    std::vector<double> stops;
    /// The step of the newest checkpoint, and how long it took to write.
    std::optional<std::uint64_t> saved_step;
    double                       saving_seconds = 0;
    Summary                      summary;

    /// Where the time loop returns before the end time, and whether it has
    /// written the results of its start.
    double pause     = HUGE_VAL;
    bool   has_begun = false;
    /// Whether start() has taken the place of run().
    bool takes_turns = false;
    /// Since the construction, and NetcdfFile::seconds_of_reading() then.
    Stopwatch wall_clock;
    double    read_before = 0;

    SolveMemory solve_memory;

    /// The methods that the console has named.
    std::set<std::string> named_methods;
  };
} // namespace Mimetic
