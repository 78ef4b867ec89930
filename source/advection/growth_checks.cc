#include "growth_checks.h"

#include <cmath>
#include <numeric>
#include <sstream>

#include "advection/limiter/limiter.h"
#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "base/text.h"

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


  GrowthChecks::GrowthChecks(const StepperSetting     &setting,
                             Stepper                  &stepper,
                             const StepControl        &control,
                             const SchemeNorm         &norm,
                             Transport::History       &history,
                             std::vector<std::string> &warnings)
    : setting(setting)
    , complex(setting.complex)
    , problem(setting.problem)
    , scheme(setting.scheme)
    , stepper(stepper)
    , control(control)
    , norm(norm)
    , carried(history)
    , warnings(warnings)
  {
    // No bound is known for what a term may do, or diffusion may let in.
    if (setting.coefficients != nullptr && problem.terms.empty() &&
        !(problem.diffusivity && complex.has_boundary && has_inflow(problem)))
      watch.emplace(*setting.coefficients, problem);
    if (RoughGrowthWatch::applies(problem, scheme))
      rough_watch.emplace(complex, problem);
    if (auto warning =
          instability_warning(complex.dim, problem.form, scheme.product);
        warning && !scheme.own_product)
      warnings.push_back(*warning);
  }

  void
  GrowthChecks::start(const double start_time, const bool anew)
  {
    time    = start_time;
    n_steps = 0;
    // The other products make noise by design, and the limiter allows none.
    if (!watch || problem.form != Form::density ||
        scheme.product != Product::upwind ||
        (setting.limiter != nullptr &&
         is_limited_by(setting.limiter->bounds(0))))
      carried.allowed_l1_norm.reset();
    else if (!carried.allowed_l1_norm)
      carried.allowed_l1_norm = stepper.state().l1_norm();
    if (watch && anew)
      carried.allowed_norm = watched_norm();
  }

  void
  GrowthChecks::follow_step(const double start,
                            const double step_size,
                            const double /*direction*/)
  {
    time = start + step_size;
    if (watch)
      carried.allowed_norm = watch->advance(carried.allowed_norm);
    if (carried.allowed_l1_norm)
      carried.allowed_l1_norm = watch->advance_l1(*carried.allowed_l1_norm);

    // A look at the state costs as much as a few of the fastest steps.
    if (++n_steps % (scheme.integrator == Integrator::gauss ? 32 : 128) == 0)
      look();
  }

  void
  GrowthChecks::look()
  {
    check_form();
    check_tracers_are_finite();
  }

  void
  GrowthChecks::check_tracers_are_finite() const
  {
    if (problem.tracers.empty())
      return;
    const std::vector<Cochain> &states = stepper.tracers();
    collectively(complex.communicator, [&] {
      for (std::size_t k = 0; k < states.size(); ++k)
        if (!std::isfinite(
              std::accumulate(states[k].begin(), states[k].end(), 0.)))
          throw RunError("At t = " + format_number(time, 6) + " the tracer " +
                         problem.tracers[k].name + " is no longer finite. " +
                         (control.has_warned ?
                            cause_of_growth() :
                            "Check its source, or take shorter steps."));
    });
  }

  double
  GrowthChecks::watched_norm() const
  {
    if (!watch && !rough_watch)
      return stepper.state().l2_norm();
    return problem.form == Form::density &&
               scheme.product != Product::galerkin ?
             norm.collocated(stepper.state()) :
             norm.exact(stepper.state());
  }

  std::string
  GrowthChecks::cause_of_growth() const
  {
    if (control.has_warned)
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
    if (control.has_doubts)
      return "The explicit steps may be too long: let the step size be "
             "chosen "
             "automatically.";
    return "The mesh or the steps do not resolve the flow: refine the mesh, "
           "raise the degree, or take shorter steps.";
  }

  void
  GrowthChecks::check_ringing()
  {
    if (!carried.allowed_l1_norm || carried.has_outgrown)
      return;
    const double l1_norm = stepper.state().l1_norm();
    if (l1_norm <= 3 * *carried.allowed_l1_norm)
      return;
    std::ostringstream message;
    message << "At t = " << time << " the density rings: its L1 norm is "
            << l1_norm << ", but inflow and sources allow only "
            << *carried.allowed_l1_norm << ". "
            << (control.has_warned ?
                  cause_of_growth() :
                  "The flow gathers it into less than the cells resolve. Use "
                  "the limiter, the solenoidal projection or a finer mesh.");
    warnings.push_back(message.str());
    carried.has_outgrown = true;
  }

  void
  GrowthChecks::check_form()
  {
    const double value = watched_norm();
    // The bound holds for the exact solution. The margin covers the errors of
    // discretization and of the bound's own quadrature in time.
    constexpr double margin = 1.5;
    if (std::isfinite(value) && (!watch || carried.has_outgrown ||
                                 value <= margin * carried.allowed_norm))
      {
        check_ringing();
        if (rough_watch && !carried.has_outgrown)
          if (auto warning = rough_watch->look(time, stepper.state(), value))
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
            << "inflow and sources allow only " << carried.allowed_norm << ". "
            << remedy;
    warnings.push_back(message.str());
    carried.has_outgrown = true;
  }

} // namespace Mimetic
