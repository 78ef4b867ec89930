#include <mimetic/advection/transport.h>
#include <mimetic/basis/tableau.h>
#include <mimetic/forms/reduction.h>

#include <cmath>
#include <sstream>

#include "advection/limiter/limiter.h"
#include "advection/velocities/courant.h"
#include "base/collective.h"
#include "base/compensated_sum.h"
#include "forms/cell_reduction.h"
#include "forms/layout.h"
#include "forms/shared_volumes.h"
#include "growth_watch.h"
#include "scheme_norm.h"
#include "stepper_choice.h"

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
        if (!problem.velocity)
          throw InputError("The problem has no velocity. Give it one.");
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
    Implementation(const CellComplex &complex,
                   Problem            problem_,
                   const Scheme      &scheme)
      : complex(complex)
      , problem(std::move(problem_))
      , scheme(scheme)
      , volumes(problem.form == Form::density || problem.form == Form::scalar ?
                  shared_volumes(complex) :
                  std::make_shared<const Cochain>())
      , norm(complex, problem.form, *volumes)
    {
      check_input(complex, problem, scheme);
      if (scheme.bounds)
        limiter = std::make_unique<Limiter>(complex, problem, *scheme.bounds);
      stepper = choose_stepper(complex, problem, this->scheme, limiter.get());
      if (problem.form == Form::density || problem.form == Form::scalar)
        watch.emplace(complex, problem, *volumes);
      if (auto warning =
            instability_warning(complex.dim, problem.form, scheme.product))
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
      const StepReport report = stepper->step(start, step_size, direction);
      time                    = start + step_size;
      budget[0].add(report.budget.entered);
      budget[1].add(report.budget.left);
      budget[2].add(report.budget.produced);
      if (auto warning = limiter ? limiter->take_warning() : std::nullopt)
        warnings.push_back(*warning);
      if (watch)
        carried.allowed_norm =
          watch->advance(carried.allowed_norm, start, step_size, direction);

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
               norm.collocated(stepper->state()) :
               norm.exact(stepper->state());
    }

    void
    check(const double value)
    {
      // The bound holds for the exact solution. The margin covers the errors of
      // discretization and of the bound's own quadrature in time.
      constexpr double margin = 1.5;
      if (std::isfinite(value) && (!watch || carried.has_outgrown ||
                                   value <= margin * carried.allowed_norm))
        return;

      std::string remedy = "Take shorter steps, or refine the mesh.";
      if (scheme.integrator == Integrator::explicit_runge_kutta)
        remedy = "The explicit steps may be too long: let the step size be "
                 "chosen automatically.";
      if (scheme.product == Product::galerkin)
        remedy = "The galerkin interior product is unstable on curved meshes "
                 "and for velocities that vary in space; central and upwind "
                 "are stable.";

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

    const CellComplex                   &complex;
    const Problem                        problem;
    const Scheme                         scheme;
    const std::shared_ptr<const Cochain> volumes;
    const SchemeNorm                     norm;
    std::optional<GrowthWatch>           watch;
    std::unique_ptr<Limiter>             limiter;
    std::unique_ptr<Stepper>             stepper;
    std::vector<std::string>             warnings;

    double             time    = 0;
    unsigned long long n_steps = 0;
    /// Its budget is the one at the start, and #budget is this rank's since.
    History                       carried;
    std::array<CompensatedSum, 3> budget;
  };

  Transport::Transport(const CellComplex &complex,
                       Problem            problem,
                       Scheme             scheme)
    : implementation(
        std::make_unique<Implementation>(complex, std::move(problem), scheme))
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
      history.bounds = self.limiter->bounds();
    return history;
  }

  double
  Transport::l2_norm() const
  {
    Implementation &self  = *implementation;
    const double    value = self.problem.form == Form::density &&
                             self.scheme.product == Product::central ?
                              self.norm.collocated(state()) :
                              self.norm.exact(state());
    self.check(value);
    return value;
  }

  double
  Transport::suggested_step_size(const double time, const double end_time) const
  {
    const Implementation &self     = *implementation;
    const Velocity       &velocity = *self.problem.velocity;
    const double          span     = end_time - time;
    // The golden ratio spreads the samples, and is in step with no period.
    const auto sample = [&](const unsigned int i) {
      return time + span * (i == 1 ? 1 : std::fmod(i * 0.6180339887, 1.));
    };

    // Between boundaries or coarser cells, the smallest cells form short rows.
    const CellComplex &complex = self.complex;
    const bool         has_short_rows =
      self.scheme.product == Product::upwind &&
      (complex.has_hanging_faces || complex.has_boundary || complex.dim == 1);
    const auto radius_at = [&](const double instant) {
      return std::max(self.stepper->spectral_radius(instant),
                      has_short_rows ?
                        upwind_radius(complex.degree) *
                          std::abs(velocity.amplitude(instant)) *
                          crossing_rate(complex, velocity, instant) :
                        0);
    };

    double radius = 0;
    if (velocity.has_fixed_shape())
      {
        double fastest = time;
        for (unsigned int i = 1; i < 1000; ++i)
          if (std::abs(velocity.amplitude(sample(i))) >
              std::abs(velocity.amplitude(fastest)))
            fastest = sample(i);
        radius = radius_at(fastest);
      }
    else
      for (unsigned int i = 0; i < 10; ++i)
        radius = std::max(radius, 1.15 * radius_at(sample(i)));

    const double step_size = 0.9 * self.stepper->stability_limit() / radius;
    return span > 0 ? std::min(step_size, span) : std::min(step_size, 1.);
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
