#include <mimetic/advection/transport.h>
#include <mimetic/forms/reduction.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>
#include <utility>

#include "advection/density/density_stepper.h"
#include "advection/limiter/limiter.h"
#include "advection/steppers/flux_form_stepper.h"
#include "base/collective.h"
#include "base/text.h"
#include "budget_sum.h"
#include "diffusion_warnings.h"
#include "feedback.h"
#include "growth_watch.h"
#include "input_checks.h"
#include "scheme_norm.h"
#include "step_control.h"
#include "step_pieces.h"

namespace Mimetic
{
  namespace
  {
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
          // No bound is known for what a term may do, or diffusion may let in.
          if (problem.terms.empty() &&
              !(problem.diffusivity && complex.has_boundary &&
                has_inflow(problem)))
            watch.emplace(*coefficients, problem);
        }
      if (RoughGrowthWatch::applies(problem, scheme))
        rough_watch.emplace(complex, problem);
      norm.emplace(complex,
                   problem.form,
                   coefficients ? &coefficients->cells : nullptr);
      if (scheme.bounds)
        limiter = std::make_unique<Limiter>(*coefficients,
                                            problem,
                                            *scheme.bounds,
                                            scheme.local_bounds);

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
    load(const Cochain              &state,
         const std::vector<Cochain> &tracers,
         const double                start_time,
         History                     history)
    {
      check_states(complex, problem, state, tracers);
      history.tracers.resize(tracers.size());
      if (limiter)
        {
          Cochain bounded = state;
          limiter->start(bounded, history.bounds);
          stepper->load(bounded);
          std::vector<Cochain> others = tracers;
          for (unsigned int k = 0; k < others.size(); ++k)
            limiter->start(others[k], history.tracers[k].bounds, 1 + k);
          stepper->load_tracers(others);
        }
      else
        {
          stepper->load(state);
          stepper->load_tracers(tracers);
        }
      time    = start_time;
      carried = std::move(history);
      // The other products make noise by design, and the limiter allows none.
      if (!watch || problem.form != Form::density ||
          scheme.product != Product::upwind || limiter)
        carried.allowed_l1_norm.reset();
      else if (!carried.allowed_l1_norm)
        carried.allowed_l1_norm = state.l1_norm();
      budgets.assign(1 + tracers.size(), {});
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
      budgets[0].add(report.budget);
      for (std::size_t k = 0; k < report.tracer_budgets.size(); ++k)
        budgets[1 + k].add(report.tracer_budgets[k]);
      for (std::string &warning : diffusion_warnings(
             complex, problem, *stepper, report, time, start == 0))
        warnings.push_back(std::move(warning));
      for (unsigned int field = 0; field < budgets.size() && limiter; ++field)
        for (std::string &warning :
             std::exchange(limiter->limits(field).warnings, {}))
          if (std::count(warnings.begin(), warnings.end(), warning) == 0)
            warnings.push_back(std::move(warning));
      if (watch)
        carried.allowed_norm = watch->advance(carried.allowed_norm);
      if (carried.allowed_l1_norm)
        carried.allowed_l1_norm = watch->advance_l1(*carried.allowed_l1_norm);

      // A look at the state costs as much as a few of the fastest steps.
      if (++n_steps % (scheme.integrator == Integrator::gauss ? 32 : 128) == 0)
        {
          check(watched_norm());
          check_tracers_are_finite();
        }
      return report.iterations;
    }

    void
    check_tracers_are_finite() const
    {
      if (problem.tracers.empty())
        return;
      const std::vector<Cochain> &states = stepper->tracers();
      collectively(complex.communicator, [&] {
        for (std::size_t k = 0; k < states.size(); ++k)
          if (!std::isfinite(
                std::accumulate(states[k].begin(), states[k].end(), 0.)))
            throw RunError("At t = " + format_number(time, 6) + " the tracer " +
                           problem.tracers[k].name + " is no longer finite. " +
                           (control->has_warned ?
                              cause_of_growth() :
                              "Check its source, or take shorter steps."));
      });
    }

    /// The cheapest norm that the watch can judge by.
    double
    watched_norm() const
    {
      if (!watch && !rough_watch)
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
          if (rough_watch && !carried.has_outgrown)
            if (auto warning = rough_watch->look(time, stepper->state(), value))
              warnings.push_back(*warning);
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

    std::optional<RoughGrowthWatch> rough_watch;

    double             time    = 0;
    unsigned long long n_steps = 0;
    /// Its budget is the one at the start, and #budgets has this rank's since,
    /// for the form and each tracer.
    History                carried;
    std::vector<BudgetSum> budgets{1};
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
    start(state, {}, time);
  }

  void
  Transport::start(const Cochain              &state,
                   const std::vector<Cochain> &tracers,
                   const double                time)
  {
    Implementation &self = *implementation;
    self.load(state, tracers, time, {});
    if (self.watch)
      self.carried.allowed_norm = self.watched_norm();
  }

  void
  Transport::resume(const Cochain &state,
                    const double   time,
                    const History &history)
  {
    resume(state, {}, time, history);
  }

  void
  Transport::resume(const Cochain              &state,
                    const std::vector<Cochain> &tracers,
                    const double                time,
                    const History              &history)
  {
    implementation->load(state, tracers, time, history);
  }

  unsigned int
  Transport::step(const double time, const double step_size)
  {
    if (!(step_size > 0) || !std::isfinite(time + step_size))
      throw everywhere(InputError("A step has to be positive and finite. To go "
                                  "back, reverse the velocity."));
    Implementation &self       = *implementation;
    unsigned int    iterations = 0;
    for (const auto &[start, size] :
         pieces_of_step(self.problem, time, step_size, self.warnings))
      iterations += self.step(start, size);
    return iterations;
  }

  const std::vector<Cochain> &
  Transport::tracers() const
  {
    return implementation->stepper->tracers();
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
    for (unsigned int field = 0; field < self.budgets.size(); ++field)
      {
        self.budgets[field].add_total_to(field == 0 ?
                                           history.budget :
                                           history.tracers[field - 1].budget,
                                         self.complex.communicator);
        if (self.limiter)
          (field == 0 ? history.bounds : history.tracers[field - 1].bounds) =
            Bounds{self.limiter->limits(field).range.min,
                   self.limiter->limits(field).range.max};
      }
    return history;
  }

  double
  Transport::l2_norm() const
  {
    const double value = l2_norm(state());
    implementation->check(value);
    implementation->check_tracers_are_finite();
    return value;
  }

  double
  Transport::l2_norm(const Cochain &form) const
  {
    const Implementation &self = *implementation;
    return self.problem.form == Form::density &&
               self.scheme.product == Product::central ?
             self.norm->collocated(form) :
             self.norm->exact(form);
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
