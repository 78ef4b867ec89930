#include "scheme_parameters.h"

#include "base/text.h"
#include "plugin_parameters.h"

namespace Mimetic
{
  namespace
  {
    constexpr double max_time_steps = 1e9;

    std::optional<Bounds>
    read_limiter(const Parameters &parameters)
    {
      const Value limiter = parameters["Discretization/Limiter"];
      if (limiter.is("none"))
        return {};
      if (read_discretization(parameters).form != Form::density)
        limiter.reject("Only a density can be limited, but " +
                       parameters["Discretization/Form"].mention() +
                       " is another form.");
      return read_bounds(parameters["Discretization/Lower bound"],
                         parameters["Discretization/Upper bound"]);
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
                      "3",
                      ValueType::integer(0, 32),
                      "The degree p of the edge polynomials. A cell has p+1 "
                      "sub-cells in each direction.");
    prm.leave_subsection();
  }

  void
  SchemeParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    declare_choice(prm, PluginKind::product);
    prm.enter_subsection("Discretization");
    prm.declare_entry(
      "Limiter",
      "none",
      ValueType::choice({"none", "bounds", "local"}),
      "`bounds` keeps the sub-cell means of a density and its tracers between "
      "two bounds, by flux-corrected transport. `local` also keeps them within "
      "the range of the cells around.");
    prm.declare_entry("Lower bound",
                      "",
                      ValueType::number(),
                      "For the limiter. Empty: the least of the initial and "
                      "inflow values.");
    prm.declare_entry("Upper bound",
                      "",
                      ValueType::number(),
                      "For the limiter. Empty: the greatest of the initial and "
                      "inflow values.");
    prm.leave_subsection();

    prm.enter_subsection("Time");
    prm.declare_entry("Integrator",
                      "gauss",
                      ValueType::choice({"gauss", "explicit"}),
                      "Gauss collocation, or an explicit Runge-Kutta method.");
    prm.declare_entry("Stages",
                      std::to_string(Scheme().stages),
                      ValueType::integer(1, 12),
                      "For `gauss`: the collocation points in a step. The "
                      "order is twice this.");
    prm.declare_entry("Order",
                      std::to_string(Scheme().order),
                      ValueType::integer(3, 8),
                      "For `explicit`: the order of the method.");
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
    prm.declare_entry("Direction",
                      "forward",
                      ValueType::choice({"forward", "backward"}),
                      "`backward` goes from t = 0 to t = -`End time`, against "
                      "the flow. A source still adds to the field.");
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

  void
  check_scheme_for_tracers(const Parameters &parameters, const Value &tracers)
  {
    const auto need = [&](const std::string &key,
                          const bool         is_met,
                          const std::string &wanted) {
      if (!is_met)
        tracers.reject("Tracers need " + parameters[key].mention() + " to be " +
                       wanted + ".");
    };
    need("Discretization/Form",
         read_discretization(parameters).form == Form::density,
         "density");
    need("Discretization/Interior product",
         built_in_product(parameters).value_or(Product::galerkin) !=
           Product::galerkin,
         "upwind or central");
    const Scheme scheme = read_scheme(parameters);
    need("Solver/Type",
         scheme.integrator != Integrator::gauss ||
           scheme.solver == Solver::automatic ||
           scheme.solver == Solver::matrix_free,
         "auto or matrix-free");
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
    discretization.form = parameters["Discretization/Form"].choice<Form>();
    discretization.degree =
      parameters["Discretization/Polynomial degree"].integer();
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
    scheme.product    = built_in_product(parameters).value_or(scheme.product);
    scheme.integrator = parameters["Time/Integrator"].choice<Integrator>();
    scheme.stages     = parameters["Time/Stages"].integer();
    scheme.order      = parameters["Time/Order"].integer();
    scheme.solver     = parameters["Solver/Type"].choice<Solver>();
    scheme.tolerance  = parameters["Solver/Tolerance"].number();
    scheme.max_iterations = parameters["Solver/Maximum iterations"].integer();
    scheme.bounds         = read_limiter(parameters);
    scheme.local_bounds   = parameters["Discretization/Limiter"].is("local");
    scheme.reaction_tolerance =
      parameters["Solver/Reaction tolerance"].number();
    return scheme;
  }
} // namespace Mimetic
