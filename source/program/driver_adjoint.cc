#include <utility>

#include "advection/adjoint.h"
#include "base/collective.h"
#include "base/text.h"
#include "driver.h"
#include "io/adjoint_parameters.h"

// The members of Driver that serve an adjoint run. Its `steps` count the time
// that has elapsed since the end.

namespace Mimetic
{
  double
  Driver::present_time() const
  {
    return stops.empty() ? steps.time(step) : stops[stops.size() - 1 - step];
  }

  void
  Driver::rehearse()
  {
    const std::uint64_t taken   = std::exchange(step, 0);
    const double        elapsed = steps.time(taken);
    steps                       = TimeGrid(span.step_size.value_or(1), 0);
    choose_steps();
    if (constexpr double most = 1e8; double(expected_last_step()) > most)
      throw everywhere(InputError(
        "Time/End time: the run takes " +
        format_number(double(expected_last_step()), 3) +
        " steps, and an adjoint at most " + format_number(most) +
        ". Check that the mesh and the velocity have the same units."));
    std::vector<double> times{0};
    while (steps.time(step) < span.end_time)
      {
        step_forward([&](const double time) { times.push_back(time); });
        times.push_back(steps.time(step));
      }

    stops.swap(times);
    step = taken;
    if (step >= stops.size() || span.end_time - present_time() != elapsed)
      throw everywhere(InputError(
        "The forward run no longer has the steps of the checkpoint. Resume "
        "with the files that the run began with, or start again without "
        "--resume."));
    const std::size_t now = stops.size() - 1 - step;
    steps = TimeGrid(now > 0 ? stops[now] - stops[now - 1] : steps.step_size,
                     elapsed,
                     elapsed,
                     step);
  }

  void
  Driver::step_back()
  {
    const double end = present_time(), start = stops[stops.size() - 2 - step];
    const double elapsed = steps.time(step), later = span.end_time - start;
    steps      = TimeGrid(later - elapsed, later, elapsed, step);
    iterations = transport->step(start, end - start);
    ++step;
  }

  std::vector<Cochain>
  Driver::adjoint_weights()
  {
    const CellComplex   &complex  = mesh->complex();
    const Cochain        zero     = complex.space(complex.dim).make_cochain();
    const std::size_t    n_fields = 1 + data.problem.tracers.size();
    std::vector<Cochain> states;
    if (const std::optional<Receptor> receptor = read_receptor(parameters))
      {
        const auto [is_station, place, field] = *receptor;
        states.assign(n_fields, zero);
        states[field] = weight_with_factors(
          complex,
          !is_station ?
            first_layout->regions->factors(place, complex, span.end_time) :
          first_layout->stations ?
            first_layout->stations->factors(place, complex) :
            first_layout->column_stations->factors(place,
                                                   *as_columns(complex)));
      }
    else
      {
        // A formula is read at the end, and a file at its own date.
        const auto move_to_end = [&](const std::string &owner, Field &field) {
          if (field && field.depends_on_time &&
              parameters[owner + "/Initial file"].empty())
            field = {field.n_components,
                     false,
                     [given = field,
                      end   = span.end_time](const Position   *points,
                                           const std::size_t n,
                                           double,
                                           double *values) {
                       given.evaluate(points, n, end, values);
                     }};
        };
        move_to_end("Problem", data.initial_condition);
        move_to_end("Problem", data.initial_potential);
        for (std::size_t k = 0; k + 1 < n_fields; ++k)
          move_to_end("Tracers/" + data.problem.tracers[k].name,
                      data.initial_tracers[k]);
        states = plugins->initial_states(complex);
      }
    states.resize(2 * n_fields, zero);
    return states;
  }

  void
  Driver::prepare_adjoint()
  {
    rehearse();
    if (!checkpoint)
      pending_states = adjoint_weights();
    // To the output, the footprints are further tracers.
    std::vector<Tracer> &tracers = data.problem.tracers;
    for (std::size_t k = tracers.size(); k < first_layout->tracers.size(); ++k)
      tracers.push_back({first_layout->tracers[k]});
    data.exact_tracers.resize(tracers.size());
  }

  void
  Driver::describe_adjoint() const
  {
    const Value receptor = parameters["Problem/Receptor"];
    console.say("Adjoint:  of " +
                (receptor.empty() ? "the integral with the initial condition" :
                                    receptor.text) +
                " at t = " + format_number(span.end_time, 10) +
                ". A limiter plays no part.\n          Sources, inflow and "
                "releases only shape the steps.");
  }
} // namespace Mimetic
