#include <mimetic/advection/transport.h>
#include <mimetic/basis/tableau.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <sstream>

#include "advection/density/density_stepper.h"
#include "advection/limiter/limiter.h"
#include "advection/steppers/flux_form_stepper.h"
#include "base/collective.h"
#include "base/compensated_sum.h"
#include "feedback.h"
#include "forms/cell_reduction.h"
#include "forms/layout.h"
#include "growth_watch.h"
#include "scheme_norm.h"
#include "step_control.h"

namespace Mimetic
{
  namespace
  {
    void
    check_input(const CellComplex &complex,
                const Problem     &problem,
                const Scheme      &scheme)
    {
      collectively(complex.communicator, [&] {
        if (!problem.velocity && !problem.velocity_of_state)
          throw InputError("The problem has no velocity. Give it one.");
        if (problem.velocity && problem.velocity_of_state)
          throw InputError("The problem has a velocity and a velocity of the "
                           "state. Keep one.");
        if (scheme.own_product && scheme.integrator == Integrator::gauss &&
            scheme.solver != Solver::matrix_free)
          throw InputError("An interior product of your own has no matrices. "
                           "Use the matrix-free solver, or auto.");
        if (scheme.bounds && problem.form != Form::density)
          throw InputError("The limiter bounds densities only. Turn it off for "
                           "this form.");
        if (!(scheme.tolerance > 0))
          throw InputError("The solver's tolerance has to be positive.");
        // Each of these rejects a size that it lacks.
        if (scheme.integrator == Integrator::gauss)
          gauss_tableau(scheme.stages);
        else
          explicit_tableau(scheme.order);
      });
      check_components(complex, problem.form, problem.source, "The source");
      check_components(complex, problem.form, problem.inflow, "The inflow");
      for (const auto &entry : problem.inflow_by_boundary)
        check_components(complex, problem.form, entry.second, "The inflow");
    }

    /// The norm of a vector field may grow by right, so no watch can serve.
    std::optional<std::string>
    instability_warning(const unsigned int dim,
                        const Form         form,
                        const Product      product)
    {
      if (form == Form::scalar || form == Form::density || dim == 1)
        return {};
      if (product == Product::galerkin)
        return std::string("The galerkin interior product is unstable on "
                           "curved meshes and for velocities that vary in "
                           "space. For long runs use upwind") +
               (dim == 2 ? " or central." : ".");
      if (product == Product::central && dim == 3)
        return "In 3D the central interior product is unstable for fluxes and "
               "circulations, on curved meshes and for velocities that vary in "
               "space. For long runs use upwind.";
      return {};
    }
  } // namespace

  struct Transport::Implementation
  {
    Implementation(const CellComplex &complex, Problem problem_, Scheme wanted)
      : complex(complex)
      , problem(std::move(problem_))
      , scheme(scheme_in_effect(problem, std::move(wanted)))
    {
      check_input(complex, problem, scheme);
      if (problem.velocity_of_state)
        problem.velocity =
          velocity_of_present_state(problem.velocity_of_state,
                                    [this]() -> const Cochain & {
                                      return stepper->state();
                                    });
      if (problem.form == Form::density || problem.form == Form::scalar)
        {
          coefficients.emplace(complex,
                               problem,
                               samples_in_step(problem.form, scheme));
          // No bound is known for what a term may do.
          if (problem.terms.empty())
            watch.emplace(*coefficients, problem);
        }
      norm.emplace(complex,
                   problem.form,
                   coefficients ? &coefficients->cells : nullptr);
      if (scheme.bounds)
        limiter =
          std::make_unique<Limiter>(*coefficients, problem, *scheme.bounds);

      const StepperSetting setting{complex,
                                   problem,
                                   scheme,
                                   coefficients ? &*coefficients : nullptr,
                                   limiter.get()};
      if (runs_on_tuned_kernel(problem.form, scheme))
        stepper = make_density_stepper(setting);
      else if (scheme.integrator == Integrator::gauss)
        stepper = make_gauss_stepper(setting, scheme.solver);
      else
        stepper = make_explicit_stepper(setting);
      control.emplace(setting, *stepper);
      if (auto warning =
            instability_warning(complex.dim, problem.form, scheme.product);
          warning && !scheme.own_product)
        warnings.push_back(*warning);
    }

    void
    load(const Cochain &state, const double start_time, const History &history)
    {
      const FormSpace &space =
        complex.space(form_degree(problem.form, complex.dim));
      check_layout(space, state, "The state");
      if (limiter)
        {
          Cochain bounded = state;
          limiter->start(bounded, history.bounds);
          stepper->load(bounded);
        }
      else
        stepper->load(state);
      time    = start_time;
      carried = history;
      // The other products make noise by design, and the limiter allows none.
      if (!watch || problem.form != Form::density ||
          scheme.product != Product::upwind || limiter)
        carried.allowed_l1_norm.reset();
      else if (!carried.allowed_l1_norm)
        carried.allowed_l1_norm = state.l1_norm();
      budget  = {};
      n_steps = 0;
    }

    /// A step on one side of the reversal.
    unsigned int
    step(const double start, const double step_size)
    {
      const double direction =
        problem.reverse_at && start + step_size / 2 > *problem.reverse_at ? -1 :
                                                                            1;
      if (auto warning = control->check(start, step_size))
        warnings.push_back(*warning);
      if (coefficients)
        coefficients->begin_step(start, step_size, direction);
      const StepReport report = stepper->step(start, step_size, direction);
      time                    = start + step_size;
      budget[0].add(report.budget.entered);
      budget[1].add(report.budget.left);
      budget[2].add(report.budget.produced);
      if (auto warning =
            limiter ? std::exchange(limiter->limits.warning, {}) : std::nullopt)
        warnings.push_back(*warning);
      if (watch)
        carried.allowed_norm = watch->advance(carried.allowed_norm);
      if (carried.allowed_l1_norm)
        carried.allowed_l1_norm = watch->advance_l1(*carried.allowed_l1_norm);

      // A look at the state costs as much as a few of the fastest steps.
      if (++n_steps % (scheme.integrator == Integrator::gauss ? 32 : 128) == 0)
        check(watched_norm());
      return report.iterations;
    }

    /// The cheapest norm that the watch can judge by.
    double
    watched_norm() const
    {
      if (!watch)
        return stepper->state().l2_norm();
      return problem.form == Form::density &&
                 scheme.product != Product::galerkin ?
               norm->collocated(stepper->state()) :
               norm->exact(stepper->state());
    }

    /// Why the norm may have grown, and what to do about it.
    std::string
    cause_of_growth() const
    {
      if (control->has_warned)
        return "The explicit steps are past the stability limit: let their "
               "size "
               "be chosen automatically.";
      if (auto cause = watch ? watch->fault_of_velocity() : std::nullopt)
        return *cause;
      if (!problem.terms.empty())
        return "A term of the equation grows, or is too stiff for the step: "
               "check it, or take shorter steps.";
      if (scheme.own_product)
        return "The interior product of your own may be unstable: compare it "
               "with upwind, and try shorter steps.";
      if (scheme.product == Product::galerkin)
        return "The galerkin interior product is unstable on curved meshes and "
               "for velocities that vary in space; central and upwind are "
               "stable.";
      if (control->has_doubts)
        return "The explicit steps may be too long: let the step size be "
               "chosen "
               "automatically.";
      return "The mesh or the steps do not resolve the flow: refine the mesh, "
             "raise the degree, or take shorter steps.";
    }

    /// Where a flow converges, the bound on the L2 norm is too wide to tell.
    void
    check_ringing()
    {
      if (!carried.allowed_l1_norm || carried.has_outgrown)
        return;
      const double l1_norm = stepper->state().l1_norm();
      if (l1_norm <= 3 * *carried.allowed_l1_norm)
        return;
      std::ostringstream message;
      message << "At t = " << time << " the density rings: its L1 norm is "
              << l1_norm << ", but inflow and sources allow only "
              << *carried.allowed_l1_norm << ". "
              << (control->has_warned ?
                    cause_of_growth() :
                    "The flow gathers it into less than the cells resolve. Use "
                    "the limiter, the solenoidal projection or a finer mesh.");
      warnings.push_back(message.str());
      carried.has_outgrown = true;
    }

    void
    check(const double value)
    {
      // The bound holds for the exact solution. The margin covers the errors of
      // discretization and of the bound's own quadrature in time.
      constexpr double margin = 1.5;
      if (std::isfinite(value) && (!watch || carried.has_outgrown ||
                                   value <= margin * carried.allowed_norm))
        {
          check_ringing();
          return;
        }

      const std::string  remedy = cause_of_growth();
      std::ostringstream message;
      message << "At t = " << time;
      if (!std::isfinite(value))
        throw everywhere(RunError(
          message.str() + " the solution is no longer finite. " + remedy));
      message << " the L2 norm has grown to " << value << ", but divergence, "
              << "inflow and sources allow only " << carried.allowed_norm
              << ". " << remedy;
      warnings.push_back(message.str());
      carried.has_outgrown = true;
    }

    const CellComplex          &complex;
    Problem                     problem;
    const Scheme                scheme;
    std::optional<Coefficients> coefficients;
    std::optional<SchemeNorm>   norm;
    std::optional<GrowthWatch>  watch;
    std::unique_ptr<Limiter>    limiter;
    std::unique_ptr<Stepper>    stepper;
    std::optional<StepControl>  control;
    std::vector<std::string>    warnings;

    double             time    = 0;
    unsigned long long n_steps = 0;
    /// Its budget is the one at the start, and #budget is this rank's since.
    History                       carried;
    std::array<CompensatedSum, 3> budget;
  };

  Transport::Transport(const CellComplex &complex,
                       Problem            problem,
                       Scheme             scheme)
    : implementation(std::make_unique<Implementation>(complex,
                                                      std::move(problem),
                                                      std::move(scheme)))
  {}

  Transport::~Transport() = default;

  void
  Transport::start(const Cochain &state, const double time)
  {
    Implementation &self = *implementation;
    self.load(state, time, {});
    if (self.watch)
      self.carried.allowed_norm = self.watched_norm();
  }

  void
  Transport::resume(const Cochain &state,
                    const double   time,
                    const History &history)
  {
    implementation->load(state, time, history);
  }

  unsigned int
  Transport::step(const double time, const double step_size)
  {
    if (!(step_size > 0) || !std::isfinite(time + step_size))
      throw everywhere(InputError("A step has to be positive and finite. To go "
                                  "back, reverse the velocity."));
    Implementation &self = *implementation;
    // A reversal within round-off of either end is at that end.
    const double before = self.problem.reverse_at.value_or(time) - time;
    const double slack  = 1e-9 * step_size;
    if (before <= slack || before >= step_size - slack)
      return self.step(time, step_size);
    const unsigned int iterations = self.step(time, before);
    return iterations + self.step(time + before, step_size - before);
  }

  const Cochain &
  Transport::state() const
  {
    return implementation->stepper->state();
  }

  Transport::History
  Transport::history() const
  {
    const Implementation &self    = *implementation;
    History               history = self.carried;
    history.budget.entered += self.budget[0].total(self.complex.communicator);
    history.budget.left += self.budget[1].total(self.complex.communicator);
    history.budget.produced += self.budget[2].total(self.complex.communicator);
    if (self.limiter)
      history.bounds = {self.limiter->limits.range.min,
                        self.limiter->limits.range.max};
    return history;
  }

  double
  Transport::l2_norm() const
  {
    Implementation &self  = *implementation;
    const double    value = self.problem.form == Form::density &&
                             self.scheme.product == Product::central ?
                              self.norm->collocated(state()) :
                              self.norm->exact(state());
    self.check(value);
    return value;
  }

  double
  Transport::suggested_step_size(const double time, const double end_time) const
  {
    return implementation->control->suggest(time, end_time);
  }

  double
  Transport::adjusted_step_size(const double time,
                                const double step_size,
                                const double end_time,
                                const bool   may_lengthen)
  {
    if (!(step_size >= 0 && time < end_time && std::isfinite(end_time - time)))
      throw everywhere(InputError("To adjust a step, give a size of at least "
                                  "zero and a time before the end."));
    return implementation->control->adjust(time,
                                           step_size,
                                           end_time,
                                           may_lengthen);
  }

  std::vector<std::string>
  Transport::take_warnings()
  {
    return std::exchange(implementation->warnings, {});
  }

  std::string
  Transport::description() const
  {
    return implementation->stepper->description();
  }
} // namespace Mimetic
