#include "stepper.h"

#include "advection/products/equation.h"
#include "advection/products/product_traits.h"

namespace Mimetic
{
  Stepper::Stepper(const StepperSetting     &setting,
                   std::unique_ptr<Operator> made)
    : scheme(setting.scheme)
    , dissipates(traits_of(scheme).dissipates)
    , is_adjoint(setting.problem.is_adjoint)
    , system(std::move(made))
    , rated(dynamic_cast<RateOperator *>(system.get()))
    , swept(dynamic_cast<SweptOperator *>(system.get()))
  {
    if (swept != nullptr)
      return;
    if (scheme.integrator == Integrator::gauss)
      stages.emplace(*rated,
                     scheme.stages,
                     !has_feedback(setting.problem),
                     StoppingRule{scheme.tolerance, scheme.max_iterations},
                     setting.complex.communicator);
    else
      method.emplace(*rated, scheme.order, dissipates);
    // Gauss collocation and the remap are their own transposes.
    if (method && is_adjoint)
      method->transpose_steps();
  }

  void
  Stepper::load(const Cochain &state, const std::vector<Cochain> &tracers)
  {
    system->load(state, tracers);
    if (stages)
      stages->forget();
  }

  StepReport
  Stepper::step(const double time,
                const double step_size,
                const double direction)
  {
    system->begin_step(time, step_size, direction);
    // The clock of a transposed step shows minus the time.
    const double start      = is_adjoint ? -(time + step_size) : time;
    unsigned int iterations = 0;
    if (swept != nullptr)
      remap_step(*swept);
    else if (method)
      method->step(start, step_size);
    else
      iterations = stages->step(start, step_size);
    StepReport report = system->end_step();
    report.iterations += iterations;
    return report;
  }

  double
  Stepper::stability_limit() const
  {
    if (swept != nullptr)
      return 1;
    return method ? method->radius * (dissipates ? 1 : method->height) :
                    stages->cheap_stiffness();
  }

  double
  Stepper::cautious_limit(const double time, const double radius)
  {
    if (!method || !dissipates || method->height == 1 || radius == 0)
      return stability_limit();
    // The eigenvalues of an upwind operator surround half its radius, so their
    // distance from there bounds their imaginary parts closely.
    const double height =
      std::min(1., rated->distance_from(radius / 2, time) / radius);
    return method->radius * std::min(1., method->height / height);
  }

  double
  Stepper::noise_growth(const double time, const double step_size)
  {
    return method && method->series() != nullptr ?
             rated->noise_growth(*method->series(), time, step_size) :
             HUGE_VAL;
  }

  std::optional<double>
  Stepper::courant_limit() const
  {
    if (swept != nullptr)
      return 1;
    if (!rated->radius_of_unit_rate)
      return std::nullopt;
    return stability_limit() / *rated->radius_of_unit_rate;
  }

  std::string
  Stepper::description() const
  {
    if (swept != nullptr)
      return "remap";
    if (method)
      return "explicit, order " + std::to_string(scheme.order) + " in " +
             std::to_string(method->n_stages()) + " stages";
    const std::string solver = stages->solver_name();
    return "Gauss collocation of order " + std::to_string(2 * scheme.stages) +
           (solver.empty() ? "" : ", ") + solver;
  }
} // namespace Mimetic
