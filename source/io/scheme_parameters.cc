#include "scheme_parameters.h"

#include <algorithm>

#include "advection/products/product_traits.h"
#include "base/text.h"
#include "model_parameters.h"
#include "plugin_parameters.h"

namespace Mimetic
{
  namespace
  {
    constexpr double max_time_steps = 1e9;

    /// Whether the density or any tracer is given a bound.
    bool
    sets_a_bound(const Parameters &parameters)
    {
      const auto tracers = parameters.named_sections("Tracers");
      for (const std::string key : {"Lower bound", "Upper bound"})
        if (!parameters["Discretization/" + key].empty() ||
            std::any_of(tracers.begin(),
                        tracers.end(),
                        [&](const auto &tracer) {
                          return !tracer.values.at(key).empty();
                        }))
          return true;
      return false;
    }

    void
    read_limiter(const Parameters &parameters, Scheme &scheme)
    {
      const Value limiter = parameters["Discretization/Limiter"];
      const bool  is_density =
        read_discretization(parameters).form == Form::density;
      if (limiter.is("auto") && !(is_density && sets_a_bound(parameters)))
        return;
      scheme.positivity =
        limiter.is("positive") ? Positivity::on : Positivity::off;
      if (limiter.is("none"))
        return;
      if (!is_density)
        limiter.reject("Only a density can be limited, but " +
                       parameters["Discretization/Form"].mention() +
                       " is another form.");
      if (!limiter.is("positive"))
        scheme.bounds = read_bounds(parameters["Discretization/Lower bound"],
                                    parameters["Discretization/Upper bound"]);
      scheme.local_bounds = limiter.is("local");
    }

    void
    read_integrator(const Parameters &parameters, Scheme &scheme)
    {
      const Value stages = parameters["Time/Stages"],
                  order  = parameters["Time/Order"];
      if (!stages.is("auto"))
        scheme.stages = stages.integer();
      if (!order.is("auto"))
        scheme.order = order.integer();
      scheme.integrator    = parameters["Time/Integrator"].choice<Integrator>();
      const bool is_chosen = scheme.integrator != Integrator::automatic;
      if (const auto product = built_in_product(parameters); !is_chosen)
        scheme.integrator =
          uses_model_grid(parameters) ? Integrator::remap :
          !stages.is("auto") || !parameters["Time/Step size"].is("auto") ||
              !product || !traits_of(*product).dissipates ||
              scheme.solver != Solver::automatic ?
                                        Integrator::gauss :
                                        Integrator::explicit_runge_kutta;
      if (scheme.integrator == Integrator::remap &&
          !uses_model_grid(parameters))
        parameters["Time/Integrator"].reject(
          "The remap needs the lines of cells and the fluxes of a model's own "
          "grid. Set Mesh/Type = data, or choose another.");
      if (scheme.integrator != Integrator::gauss || order.is("auto"))
        return;

      const unsigned int enough = (scheme.order + 1) / 2;
      if (stages.is("auto"))
        scheme.stages = enough;
      else if (!is_chosen && scheme.stages < enough)
        order.reject("Gauss steps with " + stages.mention() +
                     " have a lower order. Remove one of the two keys, or set "
                     "Time/Integrator.");
    }
  } // namespace

  void
  Discretization::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Discretization");
    prm.declare_entry(
      "Form",
      "density",
      ValueType::choice({"scalar", "circulation", "flux", "density"}),
      "What is transported: a 0-form, a 1-form, an (n-1)-form or an n-form.");
    prm.declare_entry("Polynomial degree",
                      "auto",
                      ValueType::integer(0, 32).or_word("auto"),
                      "The degree p of the edge polynomials. A cell has p+1 "
                      "sub-cells in each direction. `auto` is 2 on a model's "
                      "own grid, and else 3.");
    prm.leave_subsection();
  }

  void
  SchemeParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    declare_choice(prm, PluginKind::product);
    prm.enter_subsection("Discretization");
    prm.declare_entry(
      "Limiter",
      "auto",
      ValueType::choice({"auto", "none", "positive", "bounds", "local"}),
      "What holds the sub-cell means of a density and its tracers. `positive` "
      "keeps them from going below zero, `bounds` between two bounds, and "
      "`local` also within the range of the cells around. `auto` is `bounds` "
      "if a bound is set. Else it is `positive` for each `upwind` density or "
      "tracer whose data are nowhere negative, and `none` for the others.");
    prm.declare_entry("Lower bound",
                      "",
                      ValueType::number(),
                      "For `bounds` and `local`. Empty: the least of the "
                      "initial and inflow values.");
    prm.declare_entry("Upper bound",
                      "",
                      ValueType::number(),
                      "For `bounds` and `local`. Empty: the greatest of the "
                      "initial and inflow values.");
    prm.leave_subsection();

    prm.enter_subsection("Time");
    prm.declare_entry(
      "Integrator",
      "auto",
      ValueType::choice({"gauss", "explicit", "auto", "remap"}),
      "Gauss collocation, an explicit Runge-Kutta method, or the remap of a "
      "model's own grid. "
      "`auto` is `remap` on such a grid. On other meshes it is `gauss` if "
      "`Stages`, `Step size` or `Solver/Type` is set, or "
      "the product is not `upwind`. Else it is `explicit`.");
    prm.declare_entry(
      "Stages",
      "auto",
      ValueType::integer(1, 12).or_word("auto"),
      "For `gauss`: the collocation points in a step. The "
      "order is twice this. `auto` is as many as `Order` needs.");
    prm.declare_entry(
      "Order",
      "auto",
      ValueType::integer(3, 8).or_word("auto"),
      "The order of the steps, unless `Stages` sets it. `auto` is 4.");
    prm.leave_subsection();

    prm.enter_subsection("Solver");
    prm.declare_entry(
      "Type",
      "auto",
      ValueType::choice({"auto", "direct", "krylov", "matrix-free"}),
      "How the Gauss stages are solved: by sparse factors, by GMRES on "
      "assembled matrices, or by iterations without matrices. `auto` chooses "
      "by the problem's size.");
    prm.declare_entry("Tolerance",
                      format_number(Scheme().tolerance),
                      ValueType::number(ValueType::positive().lowest, 0.1),
                      "The relative residual at which iterations stop. "
                      "Conservation does not depend on it.");
    prm.declare_entry("Maximum iterations",
                      std::to_string(Scheme().max_iterations),
                      ValueType::integer(1),
                      "A solve that needs more ends the run with an error.");
    prm.declare_entry("Reaction tolerance",
                      format_number(Scheme().reaction_tolerance),
                      ValueType::number(1e-13, 0.01),
                      "The relative error that the sources of tracers may make "
                      "in a step, where they name tracers.");
    prm.leave_subsection();
  }

  void
  TimeParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Time");
    prm.declare_entry("Step size",
                      "auto",
                      ValueType::positive().or_word("auto"),
                      "The length of a step. `auto` takes it from an estimate "
                      "of the spectrum.");
    prm.declare_entry("End time",
                      "1",
                      ValueType::number(0),
                      "The run goes from 0 to exactly this time.");
    prm.declare_entry(
      "Direction",
      "forward",
      ValueType::choice({"forward", "backward", "adjoint"}),
      "`backward` goes from t = 0 to t = -`End time`, against "
      "the flow. A source still adds to the field. `adjoint` takes the "
      "initial condition as a weight at `End time`, and the transposes of the "
      "forward steps from there to 0.");
    prm.declare_entry("Reverse at",
                      "",
                      ValueType::number(0),
                      "The velocity changes sign at this time. Empty: never.");
    prm.leave_subsection();
  }

  void
  TimeParameters::declare_wall_time_limit(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Time");
    prm.declare_entry("Wall time limit",
                      "0",
                      ValueType::number(0),
                      "In seconds, such as `12*3600`. The run then writes a "
                      "checkpoint and stops. 0: no limit.");
    prm.leave_subsection();
  }

  Bounds
  read_bounds(const Value &lower, const Value &upper)
  {
    const Bounds bounds{lower.optional_number(), upper.optional_number()};
    if (bounds.lower && bounds.upper && *bounds.upper < *bounds.lower)
      upper.reject("It is below " + lower.mention() + ".");
    return bounds;
  }

  Discretization
  read_discretization(const Parameters &parameters)
  {
    Discretization discretization;
    discretization.form   = parameters["Discretization/Form"].choice<Form>();
    discretization.degree = static_cast<unsigned int>(
      parameters["Discretization/Polynomial degree"].optional_number().value_or(
        uses_model_grid(parameters) ? 2 : 3));
    return discretization;
  }

  TimeParameters
  read_time(const Parameters &parameters)
  {
    const Value    step = parameters["Time/Step size"];
    const Value    end  = parameters["Time/End time"];
    TimeParameters time;
    time.step_size     = step.optional_number();
    time.end_time      = end.number();
    time.runs_backward = parameters["Time/Direction"].is("backward");
    time.is_adjoint    = parameters["Time/Direction"].is("adjoint");
    if (const Value reversal = parameters["Time/Reverse at"];
        time.runs_backward && !reversal.empty())
      reversal.reject("A backward run cannot be reversed. Clear this key, or " +
                      parameters["Time/Direction"].mention() + ".");
    if (time.step_size && time.end_time / *time.step_size > max_time_steps)
      step.reject("Reaching " + end.mention() +
                  " takes more than the limit of " +
                  format_number(max_time_steps) + " steps.");
    if (const double limit = parameters["Time/Wall time limit"].number();
        limit > 0)
      time.wall_time_limit = limit;
    return time;
  }

  Scheme
  read_scheme(const Parameters &parameters)
  {
    Scheme scheme;
    scheme.product   = built_in_product(parameters).value_or(scheme.product);
    scheme.solver    = parameters["Solver/Type"].choice<Solver>();
    scheme.tolerance = parameters["Solver/Tolerance"].number();
    scheme.max_iterations = parameters["Solver/Maximum iterations"].integer();
    scheme.reaction_tolerance =
      parameters["Solver/Reaction tolerance"].number();
    read_integrator(parameters, scheme);
    read_limiter(parameters, scheme);
    return scheme;
  }
} // namespace Mimetic
