#include <mimetic/advection/transport.h>
#include <mimetic/forms/reduction.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "adjoint.h"
#include "advection/columns/column_adjoint.h"
#include "advection/density/density_system.h"
#include "advection/limiter/limiter.h"
#include "advection/products/product_traits.h"
#include "advection/releases/releaser.h"
#include "advection/steppers/form_operator.h"
#include "base/ranks.h"
#include "base/text.h"
#include "budget_sum.h"
#include "feedback.h"
#include "growth_checks.h"
#include "input_checks.h"
#include "scheme_norm.h"
#include "step_control.h"
#include "tangential_velocity.h"

namespace Mimetic
{
  namespace
  {
    /// The remap goes with a model's own grid, and with no other mesh.
    Scheme
    with_integrator_of(const CellComplex &complex, Scheme scheme)
    {
      const bool is_model = as_columns(complex) != nullptr;
      if (is_model && scheme.integrator == Integrator::automatic)
        scheme.integrator = Integrator::remap;
      if (is_model != (scheme.integrator == Integrator::remap))
        throw everywhere(InputError(
          "The remap needs a model's own grid, and such a grid the remap. "
          "Leave the integrator automatic."));
      return scheme;
    }
  } // namespace

  struct Transport::Implementation
  {
    Implementation(const CellComplex &complex, Problem problem_, Scheme wanted)
      : complex(complex)
      , problem(std::move(problem_))
      , needs_own_steps(wanted.integrator == Integrator::automatic)
      , scheme(scheme_in_effect(problem,
                                with_integrator_of(complex, std::move(wanted))))
    {
      needs_own_steps &= scheme.integrator == Integrator::explicit_runge_kutta;
      check_input(complex, problem, scheme);
      std::unique_ptr<Operator> made;
      if (const ColumnComplex *const grid = as_columns(complex))
        {
          if (problem.is_adjoint)
            problem = without_data(std::move(problem));
          auto system =
            problem.is_adjoint ?
              std::make_unique<ColumnAdjoint>(*grid, problem, scheme) :
              std::make_unique<ColumnSystem>(*grid, problem, scheme);
          columns = system.get();
          made    = std::move(system);
        }
      else
        prepare_mesh();

      const StepperSetting setting{complex,
                                   problem,
                                   scheme,
                                   coefficients ? &*coefficients : nullptr,
                                   limiter.get()};
      if (!made && problem.form == Form::density)
        {
          auto system = std::make_unique<DensitySystem>(setting);
          deposits    = &system->deposits();
          made        = std::move(system);
        }
      else if (!made)
        made = std::make_unique<FormOperator>(setting);
      if (problem.releases && !problem.is_adjoint)
        releaser.emplace(complex, problem, *made);
      stepper = std::make_unique<Stepper>(setting, std::move(made));
      control.emplace(setting, *stepper);
      // No sweep of the remap can raise a norm, and a transposed step has the
      // norm of the forward one.
      if (columns == nullptr && !problem.is_adjoint)
        growth.emplace(setting, *stepper, *control, *norm, carried, warnings);
    }

    /// Makes what the operators on any other mesh than a model's read.
    void
    prepare_mesh()
    {
      follow_curved_boundaries(complex, problem);
      if (problem.velocity_of_state)
        problem.velocity =
          velocity_of_present_state(problem, [this]() -> const Cochain & {
            return stepper->state();
          });
      // The operator of an adjoint still sees the data, which choose its
      // method.
      if (problem.form == Form::density || problem.form == Form::scalar)
        coefficients.emplace(complex,
                             problem.is_adjoint ? without_data(problem) :
                                                  problem,
                             scheme);
      norm.emplace(complex,
                   problem.form,
                   coefficients ? &coefficients->cells : nullptr);
      if (problem.form == Form::density)
        limiter = make_limiter(*coefficients, problem, scheme);
    }

    void
    load(const Cochain              &state,
         const std::vector<Cochain> &tracers,
         const double                start_time,
         History                     history)
    {
      if (problem.is_adjoint)
        rehearsal->go_back_to(start_time);
      else
        check_states(complex, problem, state, tracers);
      history.tracers.resize(tracers.size());
      if (columns != nullptr)
        {
          stepper->load(state, tracers);
          std::vector<Bounds> saved{history.bounds};
          for (const TracerHistory &tracer : history.tracers)
            saved.push_back(tracer.bounds);
          columns->start(saved);
        }
      else if (limiter)
        {
          Cochain bounded = state;
          limiter->start(bounded, history.bounds, 0);
          std::vector<Cochain> others = tracers;
          for (unsigned int k = 0; k < others.size(); ++k)
            limiter->start(others[k], history.tracers[k].bounds, 1 + k);
          stepper->load(bounded, others);
        }
      else
        stepper->load(state, tracers);
      time                   = start_time;
      control->balanced_step = history.balanced_step;
      carried                = std::move(history);
      budgets.assign(1 + tracers.size(), {});
      if (releaser)
        releaser->start(time);
    }

    /// Adds and books what the releases owe by a time.
    void
    release_until(const double until)
    {
      if (!releaser || rehearsal)
        return;
      for (const auto &[field, mass, size] : releaser->release_until(until))
        {
          if (this_rank(complex.communicator) == 0)
            budgets[field].add({0, 0, mass});
          if (growth)
            growth->follow_release(field, mass, size);
        }
    }

    /// A step on one side of the reversal.
    unsigned int
    step(double start, double step_size)
    {
      const double direction =
        problem.reverse_at && start + step_size / 2 > *problem.reverse_at ? -1 :
                                                                            1;
      for (double part = 0;
           (part = control->first_part(start, step_size, direction)) <
           step_size;
           start += part, step_size -= part)
        take_part(start, part, direction);
      return take_part(start, step_size, direction);
    }

    unsigned int
    take_part(const double start,
              const double step_size,
              const double direction)
    {
      control->check(start, step_size);
      if (rehearsal)
        {
          rehearsal->add({start, step_size, direction});
          return 0;
        }
      release_until(start + step_size / 2);
      if (coefficients)
        coefficients->begin_step(start, step_size, direction);
      const StepReport report = stepper->step(start, step_size, direction);
      time                    = start + step_size;
      budgets[0].add(report.budget);
      for (std::size_t k = 0; k < report.tracer_budgets.size(); ++k)
        budgets[1 + k].add(report.tracer_budgets[k]);
      release_until(time);
      control->judge_balance(report, time, step_size);
      if (limiter || columns != nullptr)
        for (std::string &warning :
             limiter ? limiter->take_warnings() :
                       std::exchange(columns->limiter.warnings, {}))
          warnings.push_back(std::move(warning));
      if (growth)
        growth->follow_step(start, step_size);
      return report.iterations;
    }

    /// Takes the transposes of the noted steps from a time on.
    unsigned int
    step_back_to(const double until)
    {
      unsigned int iterations = 0;
      while (const std::optional<Rehearsal::Part> part =
               rehearsal->take_last(until))
        {
          const auto [start, size, direction] = *part;
          if (coefficients)
            coefficients->begin_step(start, size, -direction);
          iterations += stepper->step(start, size, direction).iterations;
        }
      time = until;
      return iterations;
    }

    /// Ends the rehearsal of an adjoint, if this is one.
    static Implementation &
    turn_round(std::unique_ptr<Implementation> &self)
    {
      if (!self->rehearsal || self->problem.is_adjoint)
        return *self;
      const CellComplex &complex = self->complex;
      Rehearsal          noted   = std::move(*self->rehearsal);
      Problem            problem = self->problem;
      const Scheme       scheme  = self->scheme;
      problem.is_adjoint         = true;
      self.reset();
      self =
        std::make_unique<Implementation>(complex, std::move(problem), scheme);
      self->rehearsal.emplace(std::move(noted));
      return *self;
    }

    /// The same run with Gauss steps, from a @p history on.
    std::unique_ptr<Implementation>
    with_gauss_steps(const History &history) const
    {
      Scheme stable     = scheme;
      stable.integrator = Integrator::gauss;
      auto next = std::make_unique<Implementation>(complex, problem, stable);
      next->load(stepper->state(), stepper->tracers(), time, history);
      for (std::size_t k = 0; deposits != nullptr && k < deposits->size(); ++k)
        (*next->deposits)[k].masses = (*deposits)[k].masses;
      next->growth->start(time, false);
      return next;
    }

    const CellComplex &complex;
    Problem            problem;
    /// Whether explicit steps were our choice, and nobody has asked their size.
    bool                        needs_own_steps;
    const Scheme                scheme;
    std::optional<Coefficients> coefficients;
    std::optional<SchemeNorm>   norm;
    std::unique_ptr<Limiter>    limiter;
    std::unique_ptr<Stepper>    stepper;
    std::optional<Releaser>     releaser;
    std::optional<StepControl>  control;
    std::optional<GrowthChecks> growth;
    std::vector<std::string>    warnings;
    /// For an adjoint. While it notes the steps, the #problem is the forward
    /// one.
    std::optional<Rehearsal> rehearsal;
    /// The stepper's operator on a model's own grid, which has its own
    /// coefficients, norm and limiter.
    ColumnSystem *columns = nullptr;
    /// Those of a density and its tracers on any other mesh.
    std::vector<Deposits> *deposits = nullptr;

    double time = 0;
    /// Its budget is the one at the start, and #budgets has this rank's since,
    /// for the form and each tracer.
    History                carried;
    std::vector<BudgetSum> budgets{1};
  };

  Transport::Transport(const CellComplex &complex,
                       Problem            problem,
                       Scheme             scheme)
  {
    const bool is_adjoint = std::exchange(problem.is_adjoint, false);
    implementation        = std::make_unique<Implementation>(complex,
                                                      std::move(problem),
                                                      std::move(scheme));
    if (is_adjoint)
      implementation->rehearsal.emplace(complex);
  }

  Transport::~Transport() = default;

  void
  Transport::start(const Cochain              &state,
                   const std::vector<Cochain> &tracers,
                   const double                time)
  {
    Implementation &self = Implementation::turn_round(implementation);
    self.load(state, tracers, time, {});
    if (self.growth)
      self.growth->start(time, true);
  }

  void
  Transport::resume(const Cochain              &state,
                    const double                time,
                    const History              &history,
                    const std::vector<Cochain> &tracers)
  {
    Implementation::turn_round(implementation)
      .load(state, tracers, time, history);
    if (implementation->growth)
      implementation->growth->start(time, false);
  }

  unsigned int
  Transport::step(const double time, const double step_size)
  {
    if (!(step_size > 0) || !std::isfinite(time + step_size))
      throw everywhere(InputError("A step has to be positive and finite. To go "
                                  "back, reverse the velocity."));
    if (implementation->problem.is_adjoint)
      return implementation->step_back_to(time);
    if (implementation->needs_own_steps)
      implementation = implementation->with_gauss_steps(history());
    Implementation &self       = *implementation;
    unsigned int    iterations = 0;
    for (const auto &[start, size] :
         self.control->pieces_of_step(time, step_size))
      iterations += self.step(start, size);
    // The pieces stop short of a break.
    self.release_until(time + step_size);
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

  std::vector<Cochain>
  Transport::deposits() const
  {
    const Implementation &self = *implementation;
    if (self.columns != nullptr)
      return self.columns->fates.deposits();
    std::vector<Cochain> all(1 + self.problem.tracers.size());
    for (std::size_t k = 0; k < all.size() && self.deposits != nullptr; ++k)
      all[k] = (*self.deposits)[k].masses;
    return all;
  }

  void
  Transport::resume_deposits(const std::vector<Cochain> &saved)
  {
    const Implementation      &self    = *implementation;
    const std::vector<Cochain> present = deposits();
    if (!std::equal(saved.begin(),
                    saved.end(),
                    present.begin(),
                    present.end(),
                    [](const Cochain &a, const Cochain &b) {
                      return a.size() == b.size();
                    }))
      throw everywhere(
        InputError("The deposits are not those of this problem and mesh. Give "
                   "what deposits() has returned."));
    if (self.columns != nullptr)
      self.columns->fates.resume_deposits(saved);
    for (std::size_t k = 0; k < saved.size() && self.deposits != nullptr; ++k)
      if (saved[k].size() > 0)
        (*self.deposits)[k].masses.copy_locally_owned_data_from(saved[k]);
  }

  Transport::History
  Transport::history() const
  {
    const Implementation &self    = *implementation;
    History               history = self.carried;
    history.balanced_step         = self.control->balanced_step;
    for (unsigned int field = 0; field < self.budgets.size(); ++field)
      {
        self.budgets[field].add_total_to(field == 0 ?
                                           history.budget :
                                           history.tracers[field - 1].budget,
                                         self.complex.communicator);
        if (self.limiter ||
            (self.columns != nullptr && !self.problem.is_adjoint))
          (field == 0 ? history.bounds : history.tracers[field - 1].bounds) =
            self.limiter ? self.limiter->bounds(field) :
                           self.columns->limiter.bounds[field];
      }
    if (self.columns != nullptr && self.complex.dim == 3)
      history.volume_factors = self.columns->fields.complex.flow.factors();
    return history;
  }

  void
  Transport::check()
  {
    if (implementation->growth)
      implementation->growth->look();
  }

  double
  Transport::l2_norm() const
  {
    if (const ColumnState *const fields = columns())
      return fields->measure(0).l2_norm;
    const std::optional<GrowthChecks> &growth = implementation->growth;
    return growth && growth->exact_norm ? *growth->exact_norm :
                                          l2_norm(state());
  }

  double
  Transport::l2_norm(const Cochain &form) const
  {
    const Implementation &self = *implementation;
    if (const ColumnState *const fields = columns())
      {
        ColumnState other(fields->complex, 1, false);
        other.load(0, form);
        return other.measure(0).l2_norm;
      }
    return self.problem.form == Form::density &&
               traits_of(self.scheme).is_stable &&
               !traits_of(self.scheme).dissipates ?
             self.norm->collocated(form) :
             self.norm->exact(form);
  }

  double
  Transport::suggested_step_size(const double time, const double end_time) const
  {
    implementation->needs_own_steps = false;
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
    implementation->needs_own_steps = false;
    return implementation->control->adjust(time,
                                           step_size,
                                           end_time,
                                           may_lengthen);
  }

  std::optional<double>
  Transport::next_break(const double from, const double to) const
  {
    return implementation->control->timeline.next_break(from, to);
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

  const ColumnState *
  Transport::columns() const
  {
    return implementation->columns == nullptr ?
             nullptr :
             &implementation->columns->shown();
  }

  void
  Transport::tendency(const double                time,
                      const bool                  with_data,
                      const std::vector<Cochain> &fields,
                      std::vector<Cochain>       &rates)
  {
    Implementation &self    = *implementation;
    Stepper        &stepper = *self.stepper;
    if (self.coefficients)
      self.coefficients->begin_step(time, 0, 1);
    rates.resize(fields.size());
    for (Cochain &rate : rates)
      rate.reinit(fields[0]);
    if (with_data && self.releaser)
      {
        stepper.load(rates[0], {rates.begin() + 1, rates.end()});
        self.releaser->start(time);
        self.releaser->release_until(time + 1);
        for (std::size_t k = 0; k < rates.size(); ++k)
          rates[k] += k == 0 ? stepper.state() : stepper.tracers()[k - 1];
      }
    stepper.load(fields[0], {fields.begin() + 1, fields.end()});
    stepper.add_tendency(time, with_data, rates);
  }
} // namespace Mimetic
